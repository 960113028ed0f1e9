/* A streaming driver of ABI 1.0 that reports one read and counts no frames. It is built as NAME,
 * with a probe if HAS_PROBE is 1. */
#include <rfidhal/plugin.h>
#include <string.h>

/* NOLINTBEGIN(misc-unused-parameters) */

static rfh_status create(const rfh_host* host, const char* options, void** driver,
                         rfh_error* error) {
  *driver = (void*)host;
  return RFH_OK;
}

static void destroy(void* driver) {}

static rfh_status greet(void* driver, rfh_info* info, rfh_error* error) {
  info->capabilities = RFH_CAN_INVENTORY;
  info->antenna_count = 1;
  return RFH_OK;
}

static rfh_status pump(void* driver, uint32_t* again_ms, rfh_error* error) {
  return RFH_OK;
}

static rfh_status succeed(void* driver, rfh_error* error) {
  return RFH_OK;
}

static rfh_status report(void* driver, const rfh_inventory_options* options, rfh_error* error) {
  const rfh_host* const host = driver;
  const rfh_tag tag = {.size = sizeof tag, .epc_size = 2, .epc = {0xAA, 0xAA}};
  host->emit_tags(host->context, &tag, 1);
  return RFH_OK;
}

static const void* table(const char* name) {
  static const rfh_driver_table driver = {.size = sizeof driver,
                                          .create = create,
                                          .destroy = destroy,
                                          .connect = greet,
                                          .pump = pump,
                                          .probe = HAS_PROBE ? succeed : NULL};
  static const rfh_inventory_table inventory = {
      .size = sizeof inventory, .once = report, .start = report, .stop = succeed};
  if (strcmp(name, RFH_TABLE_DRIVER) == 0) {
    return &driver;
  }
  return strcmp(name, RFH_TABLE_INVENTORY) == 0 ? &inventory : NULL;
}

const rfh_plugin* RFH_CALL rfh_plugin_entry(void) {
  static const rfh_plugin plugin = {sizeof plugin,
                                    RFH_ABI_MAJOR,
                                    RFH_ABI_MINOR,
                                    NAME,
                                    "{\"version\": \"1.0.0\", \"links\": {\"none\": {}}}",
                                    table};
  return &plugin;
}

/* NOLINTEND(misc-unused-parameters) */
