/* What a driver plugin and the host offer each other. The rules of rfidhal.h hold here too.
 *
 * A driver is protocol only: blocking code that reads and writes the link that it is handed. The
 * host owns the link, the thread, deadlines, reconnecting, checking arguments, filtering, the
 * queue, tracing and logging. A plugin links against nothing of the host, and is never unloaded.
 *
 * Threads   One driver is never entered by two threads at once; two drivers may be. Call the host
 *           only from within a call from the host.
 * Memory    Pointers are borrowed for the call, in both directions, unless it says otherwise.
 * Errors    Return a status. `error` is never NULL and arrives cleared: fill in what you know. The
 *           host adds the reader's name. No exception or exit may leave a plugin.
 * Blocking  Only in the host's `read`, `write` and `sleep`. They fail once the caller's deadline
 *           has passed or the call is cancelled: return that status at once.
 * Tables    Each capability is a table, asked for by name and revision. A missing table or a NULL
 *           function gives the application RFH_E_UNSUPPORTED.
 */
#ifndef RFIDHAL_PLUGIN_H
#define RFIDHAL_PLUGIN_H

#include "rfidhal.h"

#if defined(_WIN32)
#define RFH_PLUGIN_API __declspec(dllexport)
#else
#define RFH_PLUGIN_API __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The entry point ----------------------------------------------------------------------- */

/* It and all that it points to stay valid for ever. */
typedef struct rfh_plugin {
  uint32_t size;
  uint16_t abi_major; /* RFH_ABI_MAJOR: the host skips any other */
  uint16_t abi_minor; /* RFH_ABI_MINOR: any is accepted */
  const char* name;   /* DRIVER in URIs: a-z, then a-z, 0-9 and _; at most 31 */
  /* A JSON object, as in docs/descriptions.md: version, vendor, links with their defaults, and the
   * driver's own URI options. */
  const char* manifest;
  /* The table of that name, or NULL. Any thread. */
  const void*(RFH_CALL* table)(const char* name);
} rfh_plugin;

/* The one symbol that a plugin exports. It may be called more than once, from any thread. */
RFH_PLUGIN_API const rfh_plugin* RFH_CALL rfh_plugin_entry(void);

/* Takes a function's JSON result, in one piece or several. */
typedef struct rfh_output {
  uint32_t size;
  uint32_t reserved;
  void* context;
  void(RFH_CALL* append)(void* context, const char* text, uint32_t size);
} rfh_output;

/* ---- What the host offers a driver --------------------------------------------------------- */

/* Valid from `create` until `destroy` returns. Pass `context` first to each function. */
typedef struct rfh_host {
  uint32_t size;
  uint32_t reserved;
  void* context;
  /* "serial", "tcp", "hid", "listen" or "sim"; in a replay, the one recorded; "" with no link. */
  const char* link;

  /* Waits at most `timeout_ms` for the first byte. None in that time is RFH_OK with `*size` 0. */
  rfh_status(RFH_CALL* read)(void* context, uint8_t* bytes, uint32_t capacity, uint32_t* size,
                             uint32_t timeout_ms);
  /* Sends all of it. Write one frame at a time: on HID each call is one report. */
  rfh_status(RFH_CALL* write)(void* context, const uint8_t* bytes, uint32_t size);
  rfh_status(RFH_CALL* sleep)(void* context, uint32_t duration_ms);
  /* Changes a serial link's speed, once all that was written has left. Other links ignore it. */
  rfh_status(RFH_CALL* set_baud)(void* context, uint32_t baud);

  /* Reports `count` reads, `tags->size` bytes apart. The host sets their `time_us`. Those that find
   * the queue full are counted as dropped. Reads outside an inventory are discarded. */
  void(RFH_CALL* emit_tags)(void* context, const rfh_tag* tags, uint32_t count);
  /* The same for a reader that keeps its reads until told to clear them: drops none, and returns
   * how many it took, from the first. Offer the rest later. */
  uint32_t(RFH_CALL* offer_tags)(void* context, const rfh_tag* tags, uint32_t count);
  /* An input changed. The host passes on the pins that are watched. */
  void(RFH_CALL* emit_gpio)(void* context, uint32_t pin, uint32_t level);
  /* Anything else that the reader says unasked: a name and a JSON object that fit rfh_event. */
  void(RFH_CALL* emit_notice)(void* context, const char* name, const char* json);

  /* Adds to the reader's counters. A good frame is also the host's sign of life. */
  void(RFH_CALL* count)(void* context, uint32_t frames, uint32_t checksum_errors,
                        uint32_t bytes_skipped);
  /* Never a password or a key. */
  void(RFH_CALL* log)(void* context, uint32_t level, const char* message);

  /* The host's sizeof(rfh_tag). In a read, set no RFH_TAG_HAS_... bit for a field beyond this size.
   * A host of ABI 1.0 lacks this field, and its rfh_tag ends before `rssi_raw`. */
  uint32_t tag_size;
  uint32_t reserved_2;
} rfh_host;

/* ---- What a driver offers ------------------------------------------------------------------ */

/* In a replay, a driver whose manifest has a `revision` gets this further option: the revision that
 * recorded the trace. */
#define RFH_OPTION_REPLAYED "replayed_revision"

/* Required. After RFH_E_LINK or RFH_E_REBOOTED from any function, the host reports the link down,
 * calls `connect` on the same driver until it succeeds, sets the settings again and restarts the
 * inventory. */
#define RFH_TABLE_DRIVER "driver/1"
typedef struct rfh_driver_table {
  uint32_t size;
  uint32_t reserved;
  /* `options` is a JSON object of the manifest's options, checked, with their defaults. Does not
   * touch the link: the host also creates drivers only to describe or to decode. */
  rfh_status(RFH_CALL* create)(const rfh_host* host, const char* options, void** driver,
                               rfh_error* error);
  void(RFH_CALL* destroy)(void* driver);
  /* The link has just opened. Forget half-read frames, quiet a reader that was left streaming, and
   * fill `info`. The host fills in `driver`, and clears capabilities that have no function. */
  rfh_status(RFH_CALL* connect)(void* driver, rfh_info* info, rfh_error* error);
  /* Optional. The link is about to close, and is sound: leave the reader as it was found. */
  rfh_status(RFH_CALL* disconnect)(void* driver, rfh_error* error);
  /* Handles what the reader sent unasked, and does what is due, such as a polled reader's next
   * round. Called when bytes wait, after any other call, and `*again_ms` after it last returned
   * (which arrives as RFH_FOREVER). Read with timeout 0 unless you await a reply, and return soon:
   * other calls wait meanwhile. */
  rfh_status(RFH_CALL* pump)(void* driver, uint32_t* again_ms, rfh_error* error);
  /* Optional. The reader has been silent, perhaps during an inventory: ask it something harmless,
   * or nothing while that could end a round, and you are called again. RFH_E_TIMEOUT takes the link
   * down. RFH_E_REBOOTED if it has lost its state. */
  rfh_status(RFH_CALL* probe)(void* driver, rfh_error* error);
  /* Optional; `probe` stands in. The last call timed out, was cancelled or met nonsense, so its
   * reply may still come. End what it left running, and return only when no earlier reply can be
   * taken for a later one. A running inventory is then stopped and started. */
  rfh_status(RFH_CALL* settle)(void* driver, rfh_error* error);
} rfh_driver_table;

/* In a read's `fields`, from `once`: a further tag with an EPC that the same round has already
 * given. The host does not merge it, so emit each such tag once. Applications never see this bit.
 */
#define RFH_READ_IS_TWIN 0x80000000U

/* A notice from `once`, with the text `reason`: tags may be missing. */
#define RFH_NOTICE_INCOMPLETE "inventory_incomplete"

/* The host checks the options first, filters every read itself too, and merges repeats in `once`.
 * If `once` or `start` answers RFH_E_UNSUPPORTED to options with a read, the host asks again
 * without it and reads tag by tag. With no `start`, it repeats `once`. No other table is called
 * between `start` and `stop`, but for commands that are described as `during_inventory`. */
#define RFH_TABLE_INVENTORY "inventory/1"
typedef struct rfh_inventory_table {
  uint32_t size;
  uint32_t reserved;
  /* Emits every tag that answers, then returns. An empty field is RFH_OK. Tags miss rounds, so for
   * one rfh_inventory the host calls it until it brings nothing new. */
  rfh_status(RFH_CALL* once)(void* driver, const rfh_inventory_options* options, rfh_error* error);
  /* From here on `pump` emits reads, and restarts a reader that stops by itself. */
  rfh_status(RFH_CALL* start)(void* driver, const rfh_inventory_options* options, rfh_error* error);
  /* Emits the reads that are still under way, and returns when the reader is quiet. */
  rfh_status(RFH_CALL* stop)(void* driver, rfh_error* error);
} rfh_inventory_table;

/* Hit the target and no other tag, and never send a change twice. The host turns a timeout or a
 * lost link during a change into RFH_E_OUTCOME_UNKNOWN. It splits by rfh_info's limits, except for
 * a write to the EPC bank, which renames its own target and so arrives whole. It asks again after a
 * read that gave RFH_E_NO_TAG or RFH_E_TAG. */
#define RFH_TABLE_TAG_ACCESS "tag-access/1"
typedef struct rfh_tag_access_table {
  uint32_t size;
  uint32_t reserved;
  rfh_status(RFH_CALL* read)(void* driver, const rfh_target* target, uint32_t bank, uint32_t word,
                             uint32_t words, uint8_t* data, rfh_error* error);
  rfh_status(RFH_CALL* write)(void* driver, const rfh_target* target, uint32_t bank, uint32_t word,
                              uint32_t words, const uint8_t* data, rfh_error* error);
  rfh_status(RFH_CALL* lock)(void* driver, const rfh_target* target, const rfh_locks* locks,
                             rfh_error* error);
  rfh_status(RFH_CALL* kill)(void* driver, const rfh_target* target, uint32_t kill_password,
                             rfh_error* error);
} rfh_tag_access_table;

#define RFH_TABLE_GPIO "gpio/1"
typedef struct rfh_gpio_table {
  uint32_t size;
  uint32_t reserved;
  rfh_status(RFH_CALL* read)(void* driver, rfh_gpio* gpio, rfh_error* error);
  rfh_status(RFH_CALL* write)(void* driver, uint32_t pin, uint32_t level, rfh_error* error);
  /* Optional. Makes these pins inputs. Set `*reports` to 1 if the reader now reports their
   * changes; otherwise the host polls `read`. */
  rfh_status(RFH_CALL* watch)(void* driver, uint32_t pins, uint32_t* reports, rfh_error* error);
} rfh_gpio_table;

/* Settings and commands by name. The host checks every name and value against the description
 * first, fills in defaults, and passes hex as upper-case digits. */
#define RFH_TABLE_CATALOG "catalog/1"
typedef struct rfh_catalog_table {
  uint32_t size;
  uint32_t reserved;
  /* The JSON of docs/descriptions.md, without touching the link. Before the first `connect`, all
   * that any model has, with the widest ranges. Asked again after each `connect`. */
  rfh_status(RFH_CALL* describe)(void* driver, const rfh_output* json, rfh_error* error);
  rfh_status(RFH_CALL* get)(void* driver, const char* name, uint32_t flags, const rfh_output* value,
                            rfh_error* error);
  rfh_status(RFH_CALL* set)(void* driver, const char* name, const char* value, uint32_t flags,
                            const rfh_output* applied, rfh_error* error);
  rfh_status(RFH_CALL* call)(void* driver, const char* name, const char* arguments,
                             const rfh_output* result, rfh_error* error);
} rfh_catalog_table;

#define RFH_TABLE_DECODE "decode/1"
typedef struct rfh_decode_table {
  uint32_t size;
  uint32_t reserved;
  /* On a driver with no link: emits what these bytes from a reader say, by the code that `pump`
   * uses. They come in pieces of any size; an empty piece ends them. */
  rfh_status(RFH_CALL* decode)(void* driver, const uint8_t* bytes, uint32_t size, rfh_error* error);
} rfh_decode_table;

/* ---- Emulators ----------------------------------------------------------------------------- */

/* The emulator of NAME.so is the plugin NAME.emulator.so beside it, whose manifest lists its own
 * options. It is a state machine that never blocks; the host owns the thread, the connection and
 * the faults on the cable. Its times are microseconds since `create`. */

/* Valid from `create` until `destroy` returns. */
typedef struct rfh_emulator_host {
  uint32_t size;
  uint32_t reserved;
  void* context;
  const char* link; /* how it is reached: "sim", "tcp", "serial" or "listen" */
  /* Sends one whole frame, which is lost if nobody is connected. */
  void(RFH_CALL* send)(void* context, const uint8_t* frame, uint32_t size);
  /* Drops the connection once all that was sent has left. A serial line stays. */
  void(RFH_CALL* hang_up)(void* context);
} rfh_emulator_host;

#define RFH_NEVER INT64_MAX

#define RFH_TABLE_EMULATOR "emulator/1"
typedef struct rfh_emulator_table {
  uint32_t size;
  uint32_t reserved;
  rfh_status(RFH_CALL* create)(const rfh_emulator_host* host, const char* options, void** emulator,
                               rfh_error* error);
  void(RFH_CALL* destroy)(void* emulator);
  /* Takes bytes from the driver (or none), and does what is due. Sets `*next_us`, which arrives as
   * RFH_NEVER, to when it wants to run again. Also called after each `control`. */
  rfh_status(RFH_CALL* run)(void* emulator, int64_t now_us, const uint8_t* bytes, uint32_t size,
                            int64_t* next_us, rfh_error* error);
  /* The actions of docs/emulators.md that are not about the cable, and three from the host:
   * "connected", "disconnected" and "reboot". RFH_E_UNKNOWN_NAME for one that it does not know. */
  rfh_status(RFH_CALL* control)(void* emulator, int64_t now_us, const char* action,
                                const char* arguments, const rfh_output* result, rfh_error* error);
} rfh_emulator_table;

#ifdef __cplusplus
}
#endif

#endif
