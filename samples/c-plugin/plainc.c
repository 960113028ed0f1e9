/* A whole plugin in plain C, with nothing but plugin.h:
 *
 *   cc -shared -fPIC -fvisibility=hidden $(pkg-config --cflags rfidhal) plainc.c -o plainc.so
 *
 * It takes inventories in the example protocol of `rfidhal new-plugin`, so that plugin's emulator
 * can stand in for the reader:
 *
 *   rfidhal sim acme --tcp 127.0.0.1:4001 &
 *   RFIDHAL_PLUGIN_PATH=$PWD rfidhal inventory plainc+tcp://127.0.0.1
 *
 * A frame is: A5, payload length, sequence, code, payload, CRC-16/CCITT-FALSE. */
#include <rfidhal/plugin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { START_BYTE = 0xA5, HEADER_BYTES = 4, CRC_BYTES = 2, REPLY_TIMEOUT_MS = 2000 };
enum { COMMAND_HELLO = 1, COMMAND_PING = 2, COMMAND_SCAN = 3 };

typedef struct {
  uint8_t length;
  uint8_t sequence; /* 0 marks a read */
  uint8_t code;     /* in a reply, 0 means success */
  uint8_t payload[255];
} Frame;

typedef struct {
  const rfh_host* host;
  uint8_t sequence;
  uint32_t buffered;
  uint8_t buffer[1024]; /* more than the longest frame, so there is always room to read */
} Driver;

static uint16_t crc16(const uint8_t* bytes, uint32_t size) {
  uint32_t crc = 0xFFFF;
  for (uint32_t i = 0; i < size; ++i) {
    crc ^= (uint32_t)bytes[i] << 8;
    for (int bit = 0; bit < 8; ++bit) {
      crc = (crc & 0x8000) != 0 ? crc << 1 ^ 0x1021 : crc << 1;
    }
  }
  return (uint16_t)crc;
}

static rfh_status fail(rfh_error* error, rfh_status status, const char* message) {
  snprintf(error->message, sizeof error->message, "%s", message);
  return status;
}

static void consume(Driver* self, uint32_t size) {
  self->buffered -= size;
  memmove(self->buffer, self->buffer + size, self->buffered);
}

/* Whether the buffer held a frame. After damage it moves on by one byte, since the length may be
 * what was damaged. */
static int take_frame(Driver* self, Frame* frame) {
  const uint8_t* const bytes = self->buffer;
  while (self->buffered >= HEADER_BYTES) {
    const int started = bytes[0] == START_BYTE;
    const uint32_t size = HEADER_BYTES + bytes[1] + CRC_BYTES;
    if (started && self->buffered < size) {
      break;
    }
    if (started && crc16(bytes, size) == 0) {
      frame->length = bytes[1];
      frame->sequence = bytes[2];
      frame->code = bytes[3];
      memcpy(frame->payload, bytes + HEADER_BYTES, frame->length);
      consume(self, size);
      self->host->count(self->host->context, 1, 0, 0);
      return 1;
    }
    consume(self, 1);
    self->host->count(self->host->context, 0, started ? 1 : 0, 1);
  }
  return 0;
}

/* A read is: RSSI in dBm, PC, EPC. */
static void emit_read(const Driver* self, const Frame* frame) {
  rfh_tag tag = RFH_INIT(rfh_tag);
  const int epc_size = frame->length - 3;
  if (frame->sequence != 0 || epc_size < 0 || epc_size > RFH_MAX_EPC_BYTES) {
    return;
  }
  tag.fields = RFH_TAG_HAS_RSSI | RFH_TAG_HAS_PC;
  tag.rssi_tenth_dbm = (int16_t)(10 * (int8_t)frame->payload[0]);
  tag.pc = (uint16_t)(frame->payload[1] << 8 | frame->payload[2]);
  tag.epc_size = (uint8_t)epc_size;
  memcpy(tag.epc, frame->payload + 3, tag.epc_size);
  self->host->emit_tags(self->host->context, &tag, 1);
}

static rfh_status receive(Driver* self, uint32_t timeout_ms, uint32_t* size) {
  const rfh_status status =
      self->host->read(self->host->context, self->buffer + self->buffered,
                       (uint32_t)sizeof self->buffer - self->buffered, size, timeout_ms);
  self->buffered += status == RFH_OK ? *size : 0;
  return status;
}

/* A status from the host goes straight back to it: it knows the cause. */
static rfh_status ask(Driver* self, uint8_t command, Frame* reply, rfh_error* error) {
  self->sequence = (uint8_t)(self->sequence % 255 + 1);
  uint8_t request[HEADER_BYTES + CRC_BYTES] = {START_BYTE, 0, self->sequence, command};
  const uint16_t crc = crc16(request, HEADER_BYTES);
  request[HEADER_BYTES] = (uint8_t)(crc >> 8);
  request[HEADER_BYTES + 1] = (uint8_t)crc;

  rfh_status status = self->host->write(self->host->context, request, sizeof request);
  while (status == RFH_OK) {
    if (!take_frame(self, reply)) {
      uint32_t size = 0;
      status = receive(self, REPLY_TIMEOUT_MS, &size);
      if (status == RFH_OK && size == 0) {
        self->buffered = 0; /* A damaged length may be waiting for bytes that never come. */
        return fail(error, RFH_E_TIMEOUT, "the reader did not answer");
      }
    } else if (reply->sequence != self->sequence) {
      emit_read(self, reply);
    } else if (reply->code != 0) {
      error->fields |= RFH_ERROR_HAS_VENDOR_CODE;
      error->vendor_code = reply->code;
      return fail(error, RFH_E_READER, "the reader refused the request");
    } else {
      break;
    }
  }
  return status;
}

static rfh_status RFH_CALL create(const rfh_host* host, const char* options, void** driver,
                                  rfh_error* error) {
  Driver* const self = calloc(1, sizeof *self);
  (void)options;
  if (self == NULL) {
    return fail(error, RFH_E_NO_MEMORY, "out of memory");
  }
  self->host = host;
  *driver = self;
  return RFH_OK;
}

static void RFH_CALL destroy(void* driver) {
  free(driver);
}

/* The reply is: firmware major and minor, model. */
static rfh_status RFH_CALL greet(void* driver, rfh_info* info, rfh_error* error) {
  Driver* const self = driver;
  Frame reply = {0};
  self->buffered = 0;
  const rfh_status status = ask(self, COMMAND_HELLO, &reply, error);
  if (status != RFH_OK) {
    return status;
  }
  if (reply.length < 2) {
    return fail(error, RFH_E_PROTOCOL, "the reader's greeting is too short");
  }
  info->capabilities = RFH_CAN_INVENTORY;
  info->antenna_count = 1;
  snprintf(info->firmware, sizeof info->firmware, "%d.%d", reply.payload[0], reply.payload[1]);
  const int model_size = reply.length - 2;
  snprintf(info->model, sizeof info->model, "%.*s", model_size < 63 ? model_size : 63,
           (const char*)reply.payload + 2);
  return RFH_OK;
}

/* This reader says nothing unasked, so what waits is left over from a call that was ended. */
static rfh_status RFH_CALL pump(void* driver, uint32_t* again_ms, rfh_error* error) {
  Driver* const self = driver;
  uint32_t size = 0;
  (void)again_ms;
  (void)error;
  self->buffered = 0;
  const rfh_status status = receive(self, 0, &size);
  self->buffered = 0;
  return status;
}

static rfh_status RFH_CALL probe(void* driver, rfh_error* error) {
  Frame reply = {0};
  return ask(driver, COMMAND_PING, &reply, error);
}

/* The host filters, and repeats this for a continuous inventory. */
static rfh_status RFH_CALL scan(void* driver, const rfh_inventory_options* options,
                                rfh_error* error) {
  Frame reply = {0};
  if (options->read_words != 0) {
    return fail(error, RFH_E_UNSUPPORTED, "the reader cannot read memory within an inventory");
  }
  return ask(driver, COMMAND_SCAN, &reply, error);
}

static const void* RFH_CALL table(const char* name) {
  static const rfh_driver_table driver = {.size = sizeof driver,
                                          .create = create,
                                          .destroy = destroy,
                                          .connect = greet,
                                          .pump = pump,
                                          .probe = probe};
  static const rfh_inventory_table inventory = {.size = sizeof inventory, .once = scan};
  if (strcmp(name, RFH_TABLE_DRIVER) == 0) {
    return &driver;
  }
  return strcmp(name, RFH_TABLE_INVENTORY) == 0 ? &inventory : NULL;
}

const rfh_plugin* RFH_CALL rfh_plugin_entry(void) {
  static const rfh_plugin plugin = {
      .size = sizeof plugin,
      .abi_major = RFH_ABI_MAJOR,
      .abi_minor = RFH_ABI_MINOR,
      .name = "plainc",
      .manifest =
          "{\"version\": \"1.0.0\", \"vendor\": \"rfidhal\", \"summary\": \"A sample in plain C\","
          " \"links\": {\"serial\": {\"baud\": 115200}, \"tcp\": {\"port\": 4001}}}",
      .table = table};
  return &plugin;
}
