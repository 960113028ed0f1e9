/* A driver without a link whose every text would break JSON, CSV or a terminal, and which has a
 * setting or a command of each kind that the command line treats with care. */
#include <rfidhal/plugin.h>
#include <stdio.h>
#include <string.h>

/* A quote, a clear-screen, a new line, a C1 control, a direction override, and a stray byte. */
#define RAW_TEXT "=A\"\x1B[2J\nB\xC2\x9B\xE2\x80\xAE\xFF"
#define JSON_TEXT "\"=A\\\"\\u001b[2J\\nB\\u009b\\u202e\""

#define SETTING(name, more) \
  "{\"name\":\"unruly." name "\",\"readable\":true,\"writable\":true,\"type\":\"text\"," more "}"
#define COMMAND(name, risk)                                                    \
  "{\"name\":\"unruly." name "\",\"risk\":\"" risk "\",\"summary\":" JSON_TEXT \
  ",\"arguments\":[],\"results\":[{\"name\":\"said\",\"type\":\"text\"}],\"example\":{}}"

/* clang-format off */
static const char description[] =
    "{\"settings\":["
    SETTING("label", "\"storage\":\"ram\",\"risk\":\"none\",\"summary\":" JSON_TEXT) ","
    SETTING("key", "\"storage\":\"ram\",\"risk\":\"none\",\"secret\":true,\"max\":16") ","
    SETTING("fuse", "\"storage\":\"ram\",\"risk\":\"irreversible\"") ","
    SETTING("address", "\"storage\":\"permanent\",\"risk\":\"none\"")
    "],\"commands\":["
    COMMAND("none", "none") ","
    COMMAND("irreversible", "irreversible") ","
    COMMAND("permanent", "permanent") ","
    COMMAND("carrier", "carrier") ","
    COMMAND("unknown", "unknown") ","
    COMMAND("refuse", "none")
    "],\"notices\":[{\"name\":\"unruly.said\",\"fields\":[]}],\"core\":[]}";
/* clang-format on */

static rfh_status answer(const rfh_output* out, const char* json) {
  out->append(out->context, json, (uint32_t)strlen(json));
  return RFH_OK;
}

static rfh_status create(const rfh_host* host, const char* options, void** driver,
                         rfh_error* error) {
  (void)options, (void)error;
  *driver = (void*)host;
  return RFH_OK;
}

static void destroy(void* driver) {
  (void)driver;
}

static rfh_status connect(void* driver, rfh_info* info, rfh_error* error) {
  (void)driver, (void)error;
  (void)snprintf(info->model, sizeof info->model, "%s", RAW_TEXT);
  info->capabilities = RFH_CAN_INVENTORY;
  info->antenna_count = 1;
  return RFH_OK;
}

static rfh_status pump(void* driver, uint32_t* again_ms, rfh_error* error) {
  (void)driver, (void)error;
  *again_ms = RFH_FOREVER;
  return RFH_OK;
}

static rfh_status report(void* driver, const rfh_inventory_options* options, rfh_error* error) {
  const rfh_host* host = driver;
  const rfh_tag tag = {.size = sizeof tag, .epc_size = 2, .epc = {0xCA, 0xFE}};
  (void)options, (void)error;
  host->emit_notice(host->context, "unruly.said", "{\"said\":" JSON_TEXT "}");
  host->log(host->context, RFH_LOG_WARNING, RAW_TEXT);
  host->emit_tags(host->context, &tag, 1);
  return RFH_OK;
}

static rfh_status describe(void* driver, const rfh_output* out, rfh_error* error) {
  (void)driver, (void)error;
  return answer(out, description);
}

static rfh_status get(void* driver, const char* name, uint32_t flags, const rfh_output* out,
                      rfh_error* error) {
  (void)driver, (void)flags, (void)error;
  return answer(out, strcmp(name, "unruly.key") == 0 ? "\"opensesame\"" : JSON_TEXT);
}

static rfh_status set(void* driver, const char* name, const char* value, uint32_t flags,
                      const rfh_output* out, rfh_error* error) {
  (void)driver, (void)name, (void)flags, (void)error;
  return answer(out, value);
}

static rfh_status call(void* driver, const char* name, const char* arguments, const rfh_output* out,
                       rfh_error* error) {
  (void)driver, (void)arguments;
  if (strcmp(name, "unruly.refuse") == 0) {
    (void)snprintf(error->message, sizeof error->message, "%s", RAW_TEXT);
    error->status = RFH_E_READER;
    return RFH_E_READER;
  }
  return answer(out, "{\"said\":" JSON_TEXT "}");
}

static const void* table(const char* name) {
  static const rfh_driver_table driver = {.size = sizeof driver,
                                          .create = create,
                                          .destroy = destroy,
                                          .connect = connect,
                                          .pump = pump};
  static const rfh_inventory_table inventory = {.size = sizeof inventory, .once = report};
  static const rfh_catalog_table catalog = {
      .size = sizeof catalog, .describe = describe, .get = get, .set = set, .call = call};
  if (strcmp(name, RFH_TABLE_DRIVER) == 0) {
    return &driver;
  }
  if (strcmp(name, RFH_TABLE_INVENTORY) == 0) {
    return &inventory;
  }
  return strcmp(name, RFH_TABLE_CATALOG) == 0 ? &catalog : NULL;
}

const rfh_plugin* rfh_plugin_entry(void) {
  static const rfh_plugin plugin = {
      .size = sizeof plugin,
      .abi_major = RFH_ABI_MAJOR,
      .abi_minor = RFH_ABI_MINOR,
      .name = "unruly",
      .manifest = "{\"version\":\"1\",\"vendor\":" JSON_TEXT ",\"links\":{\"none\":{}}}",
      .table = table};
  return &plugin;
}
