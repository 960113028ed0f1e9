/* A plugin as built against ABI 1.0, which every later host must run. Its reader is imaginary: it
 * has no link, one tag with one word of user memory, one pin and one setting. */
#include <rfidhal/plugin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(misc-unused-parameters): the ABI gives the parameters, and C99 must name them. */

typedef struct {
  const rfh_host* host;
  uint8_t word[2];
  uint32_t levels;
  char session[8];
} Driver;

static const uint8_t epc[] = {0xF0, 0x0D};

static void put(const rfh_output* output, const char* text) {
  output->append(output->context, text, (uint32_t)strlen(text));
}

static rfh_status create(const rfh_host* host, const char* options, void** made, rfh_error* error) {
  Driver* const self = calloc(1, sizeof *self);
  if (self == NULL) {
    return RFH_E_NO_MEMORY;
  }
  self->host = host;
  *made = self;
  return RFH_OK;
}

static rfh_status greet(void* driver, rfh_info* info, rfh_error* error) {
  info->capabilities = RFH_CAN_INVENTORY | RFH_CAN_READ | RFH_CAN_WRITE | RFH_CAN_GPIO;
  info->antenna_count = 2;
  info->pin_count = 1;
  snprintf(info->hardware, sizeof info->hardware, "imaginary");
  return RFH_OK;
}

static rfh_status pump(void* driver, uint32_t* again_ms, rfh_error* error) {
  return RFH_OK;
}

/* Two reads, so that the host must step through the array by this version's size. It is careless:
 * garbage lies behind the array, and it sets mask bits that mean nothing in this version. */
static rfh_status once(void* driver, const rfh_inventory_options* options, rfh_error* error) {
  const rfh_host* const host = ((Driver*)driver)->host;
  rfh_tag reads[3] = {RFH_INIT(rfh_tag), RFH_INIT(rfh_tag)};
  memset(&reads[2], 0x7F, sizeof *reads);
  for (int i = 0; i < 2; ++i) {
    reads[i].fields = RFH_TAG_HAS_ANTENNA | RFH_TAG_HAS_RSSI | 0xFC00U;
    reads[i].antenna = (uint8_t)(i + 1);
    reads[i].rssi_tenth_dbm = (int16_t)(-600 + 55 * i);
    reads[i].epc_size = sizeof epc;
    memcpy(reads[i].epc, epc, sizeof epc);
  }
  host->emit_tags(host->context, reads, 2);
  host->count(host->context, 2, 0, 0);
  return host->sleep(host->context, 1);
}

static rfh_status find(const rfh_target* target, uint32_t words, rfh_error* error) {
  if (target->epc_size == sizeof epc && memcmp(target->epc, epc, sizeof epc) == 0) {
    return words == 1 ? RFH_OK : RFH_E_OVERRUN;
  }
  error->fields = RFH_ERROR_HAS_VENDOR_CODE;
  error->vendor_code = 7;
  snprintf(error->message, sizeof error->message, "nobody answers");
  return RFH_E_NO_TAG;
}

static rfh_status read_word(void* driver, const rfh_target* target, uint32_t bank, uint32_t word,
                            uint32_t words, uint8_t* data, rfh_error* error) {
  memcpy(data, ((Driver*)driver)->word, 2);
  return find(target, words, error);
}

static rfh_status write_word(void* driver, const rfh_target* target, uint32_t bank, uint32_t word,
                             uint32_t words, const uint8_t* data, rfh_error* error) {
  memcpy(((Driver*)driver)->word, data, 2);
  return find(target, words, error);
}

static rfh_status read_pins(void* driver, rfh_gpio* gpio, rfh_error* error) {
  gpio->outputs = gpio->known = 1;
  gpio->levels = ((Driver*)driver)->levels;
  return RFH_OK;
}

static rfh_status write_pin(void* driver, uint32_t pin, uint32_t level, rfh_error* error) {
  ((Driver*)driver)->levels = level;
  return RFH_OK;
}

static rfh_status describe(void* driver, const rfh_output* json, rfh_error* error) {
  put(json,
      "{\"settings\": [{\"name\": \"session\", \"type\": \"integer\", \"min\": 0, \"max\": 3,");
  put(json, "\"readable\": true, \"writable\": true, \"storage\": \"ram\"}]}");
  return RFH_OK;
}

static rfh_status get(void* driver, const char* name, uint32_t flags, const rfh_output* value,
                      rfh_error* error) {
  put(value, ((Driver*)driver)->session);
  return RFH_OK;
}

static rfh_status set(void* driver, const char* name, const char* value, uint32_t flags,
                      const rfh_output* applied, rfh_error* error) {
  Driver* const self = driver;
  snprintf(self->session, sizeof self->session, "%s", value);
  return get(driver, name, flags, applied, error);
}

static const void* table(const char* name) {
  static const rfh_driver_table driver = {
      .size = sizeof driver, .create = create, .destroy = free, .connect = greet, .pump = pump};
  static const rfh_inventory_table inventory = {.size = sizeof inventory, .once = once};
  static const rfh_tag_access_table access = {
      .size = sizeof access, .read = read_word, .write = write_word};
  static const rfh_gpio_table gpio = {.size = sizeof gpio, .read = read_pins, .write = write_pin};
  static const rfh_catalog_table catalog = {
      .size = sizeof catalog, .describe = describe, .get = get, .set = set};
  const char* const names[] = {RFH_TABLE_DRIVER, RFH_TABLE_INVENTORY, RFH_TABLE_TAG_ACCESS,
                               RFH_TABLE_GPIO, RFH_TABLE_CATALOG};
  const void* const tables[] = {&driver, &inventory, &access, &gpio, &catalog};
  for (size_t i = 0; i < sizeof names / sizeof *names; ++i) {
    if (strcmp(name, names[i]) == 0) {
      return tables[i];
    }
  }
  return NULL;
}

const rfh_plugin* RFH_CALL rfh_plugin_entry(void) {
  static const rfh_plugin plugin = {sizeof plugin,
                                    RFH_ABI_MAJOR,
                                    RFH_ABI_MINOR,
                                    "frozen",
                                    "{\"version\": \"1.0.0\", \"links\": {\"none\": {}}}",
                                    table};
  return &plugin;
}

/* NOLINTEND(misc-unused-parameters) */
