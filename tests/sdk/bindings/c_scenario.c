/* The scenario of every binding, in plain C. */
#include <poll.h>
#include <pthread.h>
#include <rfidhal/rfidhal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char* driver = "";

static void require(int holds, const char* condition, int line) {
  if (!holds) {
    fprintf(stderr, "%s, line %d: %s\n", driver, line, condition);
    exit(1);
  }
}
#define REQUIRE(condition) require(condition, #condition, __LINE__)

static const uint8_t first_epc[] = {0x30, 0x74, 0x25, 0x7B, 0xF7, 0x19,
                                    0x4E, 0x40, 0x00, 0x00, 0x1A, 0x85};

typedef struct {
  rfh_queue* queue;
  rfh_cancel* cancel;
  rfh_status status;
} Waiter;

static void* wait_for_an_event(void* argument) {
  Waiter* const waiter = argument;
  rfh_event event;
  uint32_t count = 0;
  waiter->status = rfh_queue_poll(waiter->queue, &event, sizeof event, 1, &count, RFH_FOREVER,
                                  waiter->cancel, NULL);
  return NULL;
}

static void inventory(rfh_reader* reader) {
  rfh_inventory_options options = RFH_INIT(rfh_inventory_options);
  rfh_tag* tags = NULL;
  uint32_t count = 0;
  REQUIRE(rfh_inventory(reader, NULL, &tags, sizeof *tags, &count, NULL, NULL) == RFH_OK);
  REQUIRE(count == 3);
  rfh_free(tags);
  memcpy(options.filter, first_epc, sizeof first_epc);
  options.filter_bits = 96;
  REQUIRE(rfh_inventory(reader, &options, &tags, sizeof *tags, &count, NULL, NULL) == RFH_OK);
  REQUIRE(count == 1 && memcmp(tags[0].epc, first_epc, sizeof first_epc) == 0);
  rfh_free(tags);
}

static void write_and_read(rfh_reader* reader) {
  rfh_error error = RFH_INIT(rfh_error);
  rfh_target target = RFH_INIT(rfh_target);
  const uint8_t written[] = {0xCA, 0xFE};
  uint8_t read[2] = {0};
  memcpy(target.epc, first_epc, sizeof first_epc);
  target.epc_size = sizeof first_epc;
  REQUIRE(rfh_write(reader, &target, RFH_BANK_USER, 1, 1, written, NULL, NULL) == RFH_OK);
  REQUIRE(rfh_read(reader, &target, RFH_BANK_USER, 1, 1, read, NULL, NULL) == RFH_OK);
  REQUIRE(memcmp(read, written, 2) == 0);
  target.epc[0] = 0xEE;
  REQUIRE(rfh_read(reader, &target, RFH_BANK_USER, 1, 1, read, NULL, &error) == RFH_E_NO_TAG);
  REQUIRE(error.status == RFH_E_NO_TAG && strstr(error.message, driver) != NULL);
}

static void by_name(rfh_reader* reader, const char* command) {
  char* json = NULL;
  REQUIRE(rfh_set(reader, "session", "2", 0, NULL, NULL, NULL) == RFH_OK);
  REQUIRE(rfh_get(reader, "session", 0, &json, NULL, NULL) == RFH_OK && strcmp(json, "2") == 0);
  rfh_free(json);
  REQUIRE(rfh_call(reader, command, NULL, &json, NULL, NULL) == RFH_OK);
  REQUIRE(json[0] == '{' && strlen(json) > 2);
  rfh_free(json);
}

static void cancel_and_close(rfh_reader* reader) {
  Waiter waiter = {.queue = rfh_reader_queue(reader)};
  pthread_t thread;
  REQUIRE(rfh_cancel_create(&waiter.cancel, NULL) == RFH_OK);
  REQUIRE(pthread_create(&thread, NULL, wait_for_an_event, &waiter) == 0);
  poll(NULL, 0, 30);
  rfh_cancel_trigger(waiter.cancel);
  REQUIRE(pthread_join(thread, NULL) == 0 && waiter.status == RFH_E_CANCELLED);
  rfh_cancel_close(waiter.cancel);

  waiter.cancel = NULL;
  REQUIRE(pthread_create(&thread, NULL, wait_for_an_event, &waiter) == 0);
  poll(NULL, 0, 30);
  rfh_close(reader);
  REQUIRE(pthread_join(thread, NULL) == 0 && waiter.status == RFH_E_CLOSED);
}

int main(void) {
  const char* const commands[][2] = {{"nur", "nur.versions"},
                                     {"iur", "iur.version"},
                                     {"rfe", "rfe.get_tag_mode"},
                                     {"mti", "mti.debug_value"}};
  for (size_t i = 0; i < sizeof commands / sizeof *commands; ++i) {
    char uri[32];
    rfh_reader* reader = NULL;
    driver = commands[i][0];
    snprintf(uri, sizeof uri, "%s+sim://?tags=3", driver);
    REQUIRE(rfh_open(uri, NULL, &reader, NULL, NULL) == RFH_OK);
    inventory(reader);
    write_and_read(reader);
    by_name(reader, commands[i][1]);
    cancel_and_close(reader);
  }
  return 0;
}
