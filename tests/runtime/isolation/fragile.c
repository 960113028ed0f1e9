/* A driver of ABI 1.0 that fails as its address says: fragile+none://HOW-WHERE.
 *
 * HOW is segv, abort, exit, spin, chatter (spins, calling the host), doze (sleeps in the host for
 * ever), or garble (writes to the helper's stream). WHERE is create, connect, stream (from the
 * fourth round of each process on), write, disconnect or destroy. Built with ON_LOAD, it fails that
 * way while it is being loaded. */
#include <fcntl.h>
#include <poll.h>
#include <rfidhal/plugin.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* NOLINTBEGIN(misc-unused-parameters): the ABI gives the parameters, and C99 must name them. */

typedef struct {
  const rfh_host* host;
  char options[128];
  char power[16];
  int rounds;
} Fragile;

static void go_wrong(const char* how, const rfh_host* host) {
  const struct rlimit no_core = {0, 0};
  setrlimit(RLIMIT_CORE, &no_core);
  if (strstr(how, "segv") != NULL) {
    signal(SIGSEGV, SIG_DFL); /* A sanitizer would turn it into an exit status. */
    raise(SIGSEGV);
  } else if (strstr(how, "abort") != NULL) {
    abort();
  } else if (strstr(how, "exit") != NULL) {
    _exit(7);
  } else if (strstr(how, "garble") != NULL && write(3, "no message at all", 16) < 0) {
    perror("fragile");
  }
  for (volatile int spinning = 1; spinning;) {
    if (host != NULL && strstr(how, "chatter") != NULL) {
      host->sleep(host->context, 0);
    } else if (host != NULL && strstr(how, "doze") != NULL) {
      host->sleep(host->context, 100);
    }
  }
}

#ifdef ON_LOAD
__attribute__((constructor)) static void on_load(void) {
  go_wrong(ON_LOAD, NULL);
}
#endif

/* As a vendor's library may, it holds the file in FRAGILE_LOCK for as long as it is loaded. */
__attribute__((constructor)) static void take_lock(void) {
  const char* const path = getenv("FRAGILE_LOCK");
  if (path != NULL && open(path, O_CREAT | O_EXCL, 0600) < 0) {
    _exit(9);
  }
}

__attribute__((destructor)) static void release_lock(void) {
  const char* const path = getenv("FRAGILE_LOCK");
  if (path != NULL) {
    unlink(path);
  }
}

static void reach(const Fragile* self, const char* where) {
  if (strstr(self->options, where) != NULL) {
    go_wrong(self->options, self->host);
  }
}

static rfh_status create(const rfh_host* host, const char* options, void** made, rfh_error* error) {
  static Fragile self; /* Each driver of these tests has a process to itself. */
  self = (Fragile){.host = host, .power = "30"};
  strncpy(self.options, options, sizeof self.options - 1);
  reach(&self, "-create");
  *made = &self;
  return RFH_OK;
}

static void destroy(void* driver) {
  reach(driver, "-destroy");
}

static rfh_status greet(void* driver, rfh_info* info, rfh_error* error) {
  reach(driver, "-connect");
  info->capabilities = RFH_CAN_INVENTORY | RFH_CAN_WRITE;
  info->antenna_count = 1;
  snprintf(info->serial, sizeof info->serial, "%d", (int)getpid());
  return RFH_OK;
}

static rfh_status leave(void* driver, rfh_error* error) {
  reach(driver, "-disconnect");
  return RFH_OK;
}

static rfh_status pump(void* driver, uint32_t* again_ms, rfh_error* error) {
  return RFH_OK;
}

/* The one tag's second byte is the power. With "patient", a round waits outside the host. */
static rfh_status once(void* driver, const rfh_inventory_options* options, rfh_error* error) {
  Fragile* const self = driver;
  const rfh_tag tag = {
      .size = sizeof tag, .epc_size = 2, .epc = {0xAA, (uint8_t)strtol(self->power, NULL, 10)}};
  if (++self->rounds > 3) {
    reach(self, "-stream");
  }
  if (strstr(self->options, "patient") != NULL) {
    poll(NULL, 0, 400);
  }
  self->host->emit_tags(self->host->context, &tag, 1);
  return RFH_OK;
}

static rfh_status write_tag(void* driver, const rfh_target* target, uint32_t bank, uint32_t word,
                            uint32_t words, const uint8_t* data, rfh_error* error) {
  reach(driver, "-write");
  return RFH_OK;
}

static rfh_status describe(void* driver, const rfh_output* json, rfh_error* error) {
  static const char text[] =
      "{\"settings\": [{\"name\": \"power_dbm\", \"type\": \"integer\", \"writable\": true}]}";
  json->append(json->context, text, sizeof text - 1);
  return RFH_OK;
}

static rfh_status set(void* driver, const char* name, const char* value, uint32_t flags,
                      const rfh_output* applied, rfh_error* error) {
  Fragile* const self = driver;
  if (getenv("FRAGILE_KEEPS_POWER") == NULL) {
    snprintf(self->power, sizeof self->power, "%s", value);
  }
  applied->append(applied->context, self->power, (uint32_t)strlen(self->power));
  return RFH_OK;
}

static const void* table(const char* name) {
  static const rfh_driver_table driver = {.size = sizeof driver,
                                          .create = create,
                                          .destroy = destroy,
                                          .connect = greet,
                                          .disconnect = leave,
                                          .pump = pump};
  static const rfh_inventory_table inventory = {.size = sizeof inventory, .once = once};
  static const rfh_tag_access_table access = {.size = sizeof access,
                                              .write = READ_ONLY ? NULL : write_tag};
  static const rfh_catalog_table catalog = {
      .size = sizeof catalog, .describe = describe, .set = set};
  if (strcmp(name, RFH_TABLE_DRIVER) == 0) {
    return &driver;
  }
  if (strcmp(name, RFH_TABLE_INVENTORY) == 0) {
    return &inventory;
  }
  if (strcmp(name, RFH_TABLE_TAG_ACCESS) == 0) {
    return &access;
  }
  return strcmp(name, RFH_TABLE_CATALOG) == 0 ? &catalog : NULL;
}

const rfh_plugin* rfh_plugin_entry(void) {
  static const rfh_plugin plugin = {
      sizeof plugin, RFH_ABI_MAJOR, RFH_ABI_MINOR, NAME, "{\"links\": {\"none\": {}}}", table};
  return &plugin;
}

/* NOLINTEND(misc-unused-parameters) */
