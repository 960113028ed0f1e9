/* An application as built against ABI 1.0, which must run on every later host: with a plugin of its
 * own age, and with today's. The arguments are the files of that old plugin and of today's minimal
 * template, whose reads have a field that ABI 1.0 lacks. */
#include <poll.h>
#include <rfidhal/rfidhal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static rfh_error error = RFH_INIT(rfh_error);

static void expect(int holds, int line) {
  if (!holds) {
    fprintf(stderr, "line %d does not hold; the last error: %s\n", line, error.message);
    exit(EXIT_FAILURE);
  }
}
#define EXPECT(condition) expect(condition, __LINE__)
#define SUCCEEDS(call) expect((call) == RFH_OK, __LINE__)

static void expect_tag_access(rfh_reader* reader, const rfh_tag* tag) {
  const uint8_t written[] = {0xAB, 0xCD};
  uint8_t found[2] = {0};
  rfh_target target = RFH_INIT(rfh_target);
  target.epc_size = tag->epc_size;
  memcpy(target.epc, tag->epc, tag->epc_size);
  SUCCEEDS(rfh_write(reader, &target, RFH_BANK_USER, 0, 1, written, NULL, &error));
  SUCCEEDS(rfh_read(reader, &target, RFH_BANK_USER, 0, 1, found, NULL, &error));
  EXPECT(memcmp(found, written, sizeof found) == 0);
  target.epc[0] ^= 0xFF;
  EXPECT(rfh_read(reader, &target, RFH_BANK_USER, 0, 1, found, NULL, &error) == RFH_E_NO_TAG);
  EXPECT(error.status == RFH_E_NO_TAG && error.message[0] != '\0');
}

static void expect_a_setting(rfh_reader* reader) {
  char* value = NULL;
  SUCCEEDS(rfh_set(reader, "session", "1", 0, NULL, NULL, &error));
  SUCCEEDS(rfh_get(reader, "session", 0, &value, NULL, &error));
  EXPECT(strcmp(value, "1") == 0);
  rfh_free(value);
}

/* A batch of several, so that the host must step through it by this version's size. */
static void expect_a_stream(rfh_reader* reader, uint8_t epc_size) {
  rfh_event events[8];
  uint32_t count = 0;
  SUCCEEDS(rfh_start(reader, NULL, NULL, &error));
  rfh_counters counters = RFH_INIT(rfh_counters);
  for (int tries = 0; tries < 10000 && counters.reads < 2; ++tries) {
    poll(NULL, 0, 2);
    SUCCEEDS(rfh_reader_counters(reader, &counters, &error));
  }
  SUCCEEDS(rfh_stop(reader, NULL, &error));
  SUCCEEDS(
      rfh_queue_poll(rfh_reader_queue(reader), events, sizeof *events, 8, &count, 0, NULL, &error));
  EXPECT(count >= 2);
  EXPECT(events[1].kind == RFH_EVENT_TAG && events[1].reader == 42);
  EXPECT(events[1].tag.epc_size == epc_size);
  SUCCEEDS(rfh_reader_counters(reader, &counters, &error));
  EXPECT(counters.link_up == 1 && counters.reads >= 2 && counters.frames > 0);
}

/* The last bit of ABI 1.0 is RFH_TAG_HAS_DATA_BANK. */
static int has_only_own_fields(const rfh_tag* tag) {
  return tag->fields != 0 && tag->fields < 2 * RFH_TAG_HAS_DATA_BANK;
}

/* The sizes are this version's, in the event and in its tag: an application may copy by them. */
static void expect_own_sizes(const rfh_event* event, uint32_t kind) {
  EXPECT(event->kind == kind && event->size == sizeof *event);
  EXPECT(event->tag.size == sizeof event->tag && event->tag.epc_size == 12);
  EXPECT(has_only_own_fields(&event->tag));
}

/* Polls one event at a time, and checks that the host writes nothing behind it. */
static void expect_event(rfh_queue* queue, uint32_t kind) {
  rfh_event events[2];
  uint32_t count = 0;
  memset(events, 0x7F, sizeof events);
  do {
    SUCCEEDS(rfh_queue_poll(queue, events, sizeof *events, 1, &count, 20000, NULL, &error));
    EXPECT(count == 1 && events[1].size == 0x7F7F7F7F && events[1].kind == 0x7F7F7F7F);
  } while (events[0].kind != kind);
  expect_own_sizes(events, kind);
}

static void expect_longer_reads_to_be_cut(void) {
  const rfh_queue_options presence = {.size = sizeof presence,
                                      .flags = RFH_QUEUE_PRESENCE | RFH_QUEUE_KEEP_READS};
  rfh_open_options options = RFH_INIT(rfh_open_options);
  rfh_reader* reader = NULL;
  rfh_tag* tags = NULL;
  uint32_t count = 0;
  SUCCEEDS(rfh_queue_create(&presence, &options.queue, &error));
  SUCCEEDS(rfh_open("acme+sim://?tags=3", &options, &reader, NULL, &error));
  SUCCEEDS(rfh_inventory(reader, NULL, &tags, sizeof *tags, &count, NULL, &error));
  EXPECT(count == 3 && tags[2].size == sizeof *tags && tags[2].epc_size == 12);
  EXPECT(has_only_own_fields(&tags[2]));
  rfh_free(tags);
  SUCCEEDS(rfh_start(reader, NULL, NULL, &error));
  expect_event(options.queue, RFH_EVENT_ARRIVED);
  expect_event(options.queue, RFH_EVENT_TAG);
  rfh_close(reader);
  rfh_queue_close(options.queue);

  uint8_t frames[40];
  uint32_t size = 0;
  rfh_event* events = NULL;
  SUCCEEDS(rfh_hex_parse("AA0F80C83000E2003412B8020112345678900E55", frames, 20, &size, &error));
  memcpy(frames + size, frames, size);
  SUCCEEDS(rfh_decode("acme", frames, 2 * size, &events, sizeof *events, &count, NULL, &error));
  EXPECT(count == 2);
  expect_own_sizes(&events[1], RFH_EVENT_TAG);
  rfh_free(events);
}

/* Returns the reader, and the last of its `tag_count` tags. */
static rfh_reader* use_reader(const char* uri, uint32_t tag_count, rfh_tag* last) {
  const rfh_deadline deadline = {.size = sizeof deadline, .timeout_ms = 20000};
  const rfh_open_options options = {.size = sizeof options, .id = 42};
  rfh_reader* reader = NULL;
  rfh_tag* tags = NULL;
  uint32_t count = 0;
  SUCCEEDS(rfh_open(uri, &options, &reader, &deadline, &error));
  SUCCEEDS(rfh_inventory(reader, NULL, &tags, sizeof *tags, &count, &deadline, &error));
  EXPECT(count == tag_count);
  *last = tags[count - 1];
  rfh_free(tags);
  expect_a_stream(reader, last->epc_size);
  expect_a_setting(reader);
  expect_tag_access(reader, last);
  return reader;
}

int main(int count, char** arguments) {
  EXPECT(count == 3);
  EXPECT(rfh_abi_version() >> 16 == RFH_ABI_MAJOR);
  SUCCEEDS(rfh_add_plugin_path(arguments[1], &error));
  SUCCEEDS(rfh_add_plugin_path(arguments[2], &error));
  expect_longer_reads_to_be_cut();

  rfh_tag tag;
  rfh_reader* reader = use_reader("frozen+none://", 1, &tag);
  EXPECT(error.fields == RFH_ERROR_HAS_VENDOR_CODE && error.vendor_code == 7);
  EXPECT(tag.epc[0] == 0xF0 && tag.antenna == 2 && tag.rssi_tenth_dbm == -545);
  rfh_info info = RFH_INIT(rfh_info);
  SUCCEEDS(rfh_reader_info(reader, &info, &error));
  EXPECT(strcmp(info.driver, "frozen") == 0 && strcmp(info.hardware, "imaginary") == 0);
  rfh_gpio gpio = RFH_INIT(rfh_gpio);
  SUCCEEDS(rfh_gpio_write(reader, 1, 1, NULL, &error));
  SUCCEEDS(rfh_gpio_read(reader, &gpio, NULL, &error));
  EXPECT(gpio.levels == 1);
  rfh_close(reader);

  reader = use_reader("nur+sim://?tags=3", 3, &tag);
  rfh_identity identity = RFH_INIT(rfh_identity);
  SUCCEEDS(rfh_epc_decode(tag.epc, tag.epc_size, &identity, &error));
  EXPECT(strcmp(identity.gtin, "80614141123458") == 0);
  rfh_close(reader);
  return EXIT_SUCCESS;
}
