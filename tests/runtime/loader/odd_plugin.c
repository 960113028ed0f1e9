/* A plugin that is unusual in the one way that its build defines. */
#include <rfidhal/plugin.h>
#include <string.h>

/* NOLINTBEGIN(misc-unused-parameters): the ABI gives the parameters, and C99 must name them. */

#ifdef NO_ENTRY
#define rfh_plugin_entry misspelt_entry
#endif

#ifdef UNRESOLVED
void function_of_a_missing_library(void);
#endif

#ifdef OTHER_MAJOR
#define MAJOR (RFH_ABI_MAJOR + 1)
#else
#define MAJOR RFH_ABI_MAJOR
#endif

/* Structs as a later minor version might have them. */
typedef struct {
  rfh_tag known;
  uint64_t later[3];
} LaterTag;
typedef struct {
  rfh_driver_table known;
  uint64_t later;
} LaterDriverTable;
typedef struct {
  rfh_plugin known;
  uint64_t later;
} LaterPlugin;

static rfh_status create(const rfh_host* host, const char* options, void** made, rfh_error* error) {
#ifdef UNRESOLVED
  function_of_a_missing_library();
#endif
  *made = (void*)host;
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

static rfh_status once(void* driver, const rfh_inventory_options* options, rfh_error* error) {
  const rfh_host* const host = driver;
  const LaterTag tags[] = {
      {{.size = sizeof(LaterTag), .epc_size = 2, .epc = {0xAA, 1}}, {7, 7, 7}},
      {{.size = sizeof(LaterTag), .epc_size = 2, .epc = {0xAA, 2}}, {7, 7, 7}}};
  host->emit_tags(host->context, &tags[0].known, 2);
  return RFH_OK;
}

static const void* table(const char* name) {
  static const LaterDriverTable driver = {
      {.size = sizeof driver, .create = create, .destroy = destroy, .connect = greet, .pump = pump},
      7};
  static const rfh_inventory_table inventory = {.size = sizeof inventory, .once = once};
  if (strcmp(name, RFH_TABLE_INVENTORY) == 0) {
    return &inventory;
  }
  return strcmp(name, RFH_TABLE_DRIVER) == 0 ? &driver : NULL;
}

const rfh_plugin* rfh_plugin_entry(void) {
  static const LaterPlugin plugin = {
      {sizeof plugin, MAJOR, RFH_ABI_MINOR + 1, NAME,
       "{\"version\": \"1.0.0\", \"links\": {\"none\": {}}, \"a_later_key\": true}", table},
      7};
  return &plugin.known;
}

/* NOLINTEND(misc-unused-parameters) */
