/* As much of a host of ABI 1.0 as decodes two reads with a plugin of today's kit. The argument is
 * the file of the minimal template, whose reads have a field that ABI 1.0 lacks. */
#include <dlfcn.h>
#include <rfidhal/plugin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void expect(int holds, int line) {
  if (!holds) {
    fprintf(stderr, "line %d does not hold\n", line);
    exit(EXIT_FAILURE);
  }
}
#define EXPECT(condition) expect(condition, __LINE__)

/* The 1.0 host passes a read's mask to the application as it is. */
static void emit_tags(void* context, const rfh_tag* tags, uint32_t count) {
  for (size_t i = 0; i < count; ++i) {
    rfh_tag tag;
    memcpy(&tag, (const char*)tags + i * tags->size, sizeof tag);
    EXPECT(tag.fields == RFH_TAG_HAS_PC && tag.epc_size == 2 && tag.epc[0] == 0xCA);
  }
  *(uint32_t*)context += count;
}

static void count_frames(void* context, uint32_t frames, uint32_t errors, uint32_t skipped) {}

int main(int count, char** arguments) {
  EXPECT(count == 2);
  void* const library = dlopen(arguments[1], RTLD_NOW);
  EXPECT(library != NULL);
  const rfh_plugin* (*entry)(void) = NULL;
  *(void**)&entry = dlsym(library, "rfh_plugin_entry");
  const rfh_plugin* const plugin = entry();
  EXPECT(plugin->abi_major == RFH_ABI_MAJOR);
  const rfh_driver_table* const driver = plugin->table(RFH_TABLE_DRIVER);
  const rfh_decode_table* const decoder = plugin->table(RFH_TABLE_DECODE);

  /* The plugin must not take the garbage behind the host's table for later fields. */
  uint32_t reads = 0;
  rfh_host hosts[2] = {{.size = sizeof(rfh_host),
                        .context = &reads,
                        .link = "",
                        .emit_tags = emit_tags,
                        .count = count_frames}};
  memset(&hosts[1], 0x7F, sizeof *hosts);

  const uint8_t frame[] = {0xAA, 0x05, 0x80, 0x10, 0x08, 0x00, 0xCA, 0xFE, 0x65, 0x55};
  uint8_t frames[2 * sizeof frame];
  memcpy(frames, frame, sizeof frame);
  memcpy(frames + sizeof frame, frame, sizeof frame);
  rfh_error error = RFH_INIT(rfh_error);
  void* instance = NULL;
  EXPECT(driver->create(hosts, "{}", &instance, &error) == RFH_OK);
  EXPECT(decoder->decode(instance, frames, sizeof frames, &error) == RFH_OK);
  EXPECT(reads == 2);
  driver->destroy(instance);
  return EXIT_SUCCESS;
}
