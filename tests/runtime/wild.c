/* A driver that breaks its contract in the one way that its address names: wild+none://WAY. */
#include <poll.h>
#include <rfidhal/plugin.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(misc-unused-parameters): the ABI gives the parameters, and C99 must name them. */

typedef struct {
  const rfh_host* host;
  char options[128];
  int rounds;
} Wild;

static int is(const void* driver, const char* way) {
  return strstr(((const Wild*)driver)->options, way) != NULL;
}

static void say(const rfh_output* out, const char* text) {
  out->append(out->context, text, (uint32_t)strlen(text));
}

static rfh_status create(const rfh_host* host, const char* options, void** made, rfh_error* error) {
  Wild* const wild = calloc(1, sizeof *wild);
  wild->host = host;
  strncpy(wild->options, options, sizeof wild->options - 1);
  *made = wild;
  return RFH_OK;
}

static rfh_status greet(void* driver, rfh_info* info, rfh_error* error) {
  memset(info->model, '\n', sizeof info->model);
  info->size = 3;
  info->capabilities = 0xFFFFFFFFU & ~RFH_CAN_READ_IN_INVENTORY;
  info->antenna_count = is(driver, "antennas") ? 1000 : 1;
  return RFH_OK;
}

static rfh_status pump(void* driver, uint32_t* again_ms, rfh_error* error) {
  return RFH_OK;
}

static rfh_status once(void* driver, const rfh_inventory_options* options, rfh_error* error) {
  const rfh_host* const host = ((Wild*)driver)->host;
  rfh_tag tag = {.size = sizeof tag, .epc_size = 2, .epc = {0xAA, 0x01}};
  tag.size = is(driver, "tag_size") ? 3 : tag.size;
  tag.epc_size = is(driver, "long_epc") ? 200 : tag.epc_size;
  tag.data_size = is(driver, "long_data") ? 200 : 0;
  host->emit_tags(host->context, is(driver, "null_tags") ? NULL : &tag, 1);
  if (is(driver, "null_read")) {
    host->read(host->context, NULL, 10, NULL, 0);
  }
  if (is(driver, "writes")) {
    host->write(host->context, tag.epc, 2);
  }
  if (is(driver, "pin")) {
    host->emit_gpio(host->context, 0, 1);
  }
  if (is(driver, "notice")) {
    host->emit_notice(host->context, "wild.x", "{");
  }
  if (is(driver, "second_round") && ++((Wild*)driver)->rounds == 2) {
    return RFH_E_READER;
  }
  if (is(driver, "hangs")) {
    poll(NULL, 0, 60000);
  }
  memset(error->message, 'x', sizeof error->message);
  return is(driver, "status") ? 12345 : RFH_OK;
}

static rfh_status write_tag(void* driver, const rfh_target* target, uint32_t bank, uint32_t word,
                            uint32_t words, const uint8_t* data, rfh_error* error) {
  poll(NULL, 0, 60000);
  return RFH_OK;
}

static rfh_status describe(void* driver, const rfh_output* json, rfh_error* error) {
  say(json, is(driver, "description") ? "{\"settings\": [7]}"
                                      : "{\"commands\": [{\"name\": \"wild.x\"}], \"settings\": "
                                        "[{\"name\": \"wild.y\", \"readable\": true}]}");
  return RFH_OK;
}

static rfh_status get(void* driver, const char* name, uint32_t flags, const rfh_output* value,
                      rfh_error* error) {
  value->append(value->context, NULL, 5);
  return RFH_OK;
}

static rfh_status call(void* driver, const char* name, const char* arguments,
                       const rfh_output* result, rfh_error* error) {
  say(result, is(driver, "list") ? "[1]" : "{\"cut");
  return RFH_OK;
}

static const void* table(const char* name) {
  static const rfh_driver_table driver = {
      .size = sizeof driver, .create = create, .destroy = free, .connect = greet, .pump = pump};
  static const rfh_inventory_table inventory = {.size = sizeof inventory, .once = once};
  static const rfh_tag_access_table access = {.size = sizeof access, .write = write_tag};
  static const rfh_catalog_table catalog = {
      .size = sizeof catalog, .describe = describe, .get = get, .call = call};
  const char* const names[] = {RFH_TABLE_DRIVER, RFH_TABLE_INVENTORY, RFH_TABLE_TAG_ACCESS,
                               RFH_TABLE_CATALOG};
  const void* const tables[] = {&driver, &inventory, &access, &catalog};
  for (size_t i = 0; i < sizeof names / sizeof *names; ++i) {
    if (strcmp(name, names[i]) == 0) {
      return tables[i];
    }
  }
  return NULL;
}

const rfh_plugin* rfh_plugin_entry(void) {
  static const rfh_plugin plugin = {
      sizeof plugin, RFH_ABI_MAJOR, RFH_ABI_MINOR, "wild", "{\"links\": {\"none\": {}}}", table};
  return &plugin;
}

/* NOLINTEND(misc-unused-parameters) */
