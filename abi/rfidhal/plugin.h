/* The interface between the host and a plugin. The rules of rfidhal.h apply here too.
 *
 * A driver only speaks a protocol. It is blocking code that reads and writes the link that the host
 * gives it. The host does the rest: it owns the link, the thread and the queue, keeps deadlines,
 * reconnects, checks arguments, filters reads, traces and logs. A plugin does not link against the
 * host, and is never unloaded.
 *
 * "You" in these comments is the plugin. These rules hold for every function:
 * Threads   The host never calls one driver from two threads at once. It may call two drivers at
 *           once. Call the host only while the host is calling you.
 * Memory    A pointer is valid only until the call returns, unless its comment says otherwise. This
 *           holds in both directions.
 * Errors    Return a status, and fill in what you know in `error`. It is never NULL, and arrives
 *           cleared. The host adds the reader's name. Never let an exception leave the plugin, and
 *           never exit the process.
 * Blocking  Block only in the host's `read`, `write` and `sleep`. They fail when the caller's
 *           deadline has passed or the call is cancelled. Return their status at once.
 * Tables    Each capability is a table of functions, which the host asks for by name and revision.
 *           If a table is missing or a function is NULL, the application gets RFH_E_UNSUPPORTED. */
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

/* Describes the plugin. This struct, and all that it points to, must stay valid for ever. */
typedef struct rfh_plugin {
  uint32_t size;
  uint16_t abi_major; /* RFH_ABI_MAJOR; the host skips a plugin with any other value */
  uint16_t abi_minor; /* RFH_ABI_MINOR; the host accepts any value */
  const char* name;   /* DRIVER in URIs: a-z, then a-z, 0-9 and _; at most 31 characters */
  /* A JSON object with the version, the vendor, the links with their defaults, and the driver's own
   * URI options. docs/descriptions.md gives the format. */
  const char* manifest;
  /* Returns the table with that name, or NULL. It may be called from any thread. */
  const void*(RFH_CALL* table)(const char* name);
} rfh_plugin;

/* The only symbol that a plugin exports. It may be called more than once, from any thread. */
RFH_PLUGIN_API const rfh_plugin* RFH_CALL rfh_plugin_entry(void);

/* Receives a function's JSON result. Pass the text to `append`, in one piece or in several. */
typedef struct rfh_output {
  uint32_t size;
  uint32_t reserved;
  void* context;
  void(RFH_CALL* append)(void* context, const char* text, uint32_t size);
} rfh_output;

/* ---- What the host offers a driver --------------------------------------------------------- */

/* Valid from `create` until `destroy` returns. Pass `context` as the first argument of each
 * function. */
typedef struct rfh_host {
  uint32_t size;
  uint32_t reserved;
  void* context;
  /* The kind of link: "serial", "tcp", "hid", "listen" or "sim". In a replay, it is the kind that
   * was recorded. It is "" if the driver has no link. */
  const char* link;

  /* Reads bytes from the link, and waits at most `timeout_ms` for the first one. If none arrives in
   * that time, it returns RFH_OK and sets `*size` to 0. */
  rfh_status(RFH_CALL* read)(void* context, uint8_t* bytes, uint32_t capacity, uint32_t* size,
                             uint32_t timeout_ms);
  /* Sends all the bytes. Write one frame at a time, because on HID each call is one report. */
  rfh_status(RFH_CALL* write)(void* context, const uint8_t* bytes, uint32_t size);
  rfh_status(RFH_CALL* sleep)(void* context, uint32_t duration_ms);
  /* Changes the speed of a serial link, after all written bytes have been sent. Other links ignore
   * it. */
  rfh_status(RFH_CALL* set_baud)(void* context, uint32_t baud);

  /* Reports `count` reads, which lie `tags->size` bytes apart. The host sets their `time_us`. If
   * the queue is full, the host drops the reads and counts them. It discards reads that arrive
   * outside an inventory. */
  void(RFH_CALL* emit_tags)(void* context, const rfh_tag* tags, uint32_t count);
  /* Like `emit_tags`, but drops no read when the queue is full. It returns how many reads it took,
   * counted from the first. Offer the rest again later. Use it for a reader that keeps its reads
   * until you clear them. */
  uint32_t(RFH_CALL* offer_tags)(void* context, const rfh_tag* tags, uint32_t count);
  /* Reports that an input has changed. The host passes this on only if the pin is watched. */
  void(RFH_CALL* emit_gpio)(void* context, uint32_t pin, uint32_t level);
  /* Reports anything else that the reader sends unasked. The name and the JSON object must fit into
   * an rfh_event. */
  void(RFH_CALL* emit_notice)(void* context, const char* name, const char* json);

  /* Adds to the reader's counters. Count each good frame: it tells the host that the reader is
   * alive. */
  void(RFH_CALL* count)(void* context, uint32_t frames, uint32_t checksum_errors,
                        uint32_t bytes_skipped);
  /* Writes a message to the log. Never log a password or a key. */
  void(RFH_CALL* log)(void* context, uint32_t level, const char* message);

  /* The host's sizeof(rfh_tag). In a read, set no RFH_TAG_HAS_... bit for a field beyond this size.
   * A host of ABI 1.0 lacks this field, and its rfh_tag ends before `rssi_raw`. */
  uint32_t tag_size;
  uint32_t reserved_2;
} rfh_host;

/* ---- What a driver offers ------------------------------------------------------------------ */

/* In a replay, the host adds this option to those of `create`, if the driver's manifest has a
 * `revision`. Its value is the revision of the driver that recorded the trace. */
#define RFH_OPTION_REPLAYED "replayed_revision"

/* Every driver must have this table.
 *
 * If any function returns RFH_E_LINK or RFH_E_REBOOTED, the host reports that the link is down. It
 * then calls `connect` on the same driver until that succeeds. Finally it applies the settings
 * again, and restarts the inventory. */
#define RFH_TABLE_DRIVER "driver/1"
typedef struct rfh_driver_table {
  uint32_t size;
  uint32_t reserved;
  /* Creates a driver. `options` is a JSON object of the manifest's options. The host has checked
   * them, and filled in their defaults. Do not use the link here: the host also creates drivers
   * that only describe themselves or decode bytes. */
  rfh_status(RFH_CALL* create)(const rfh_host* host, const char* options, void** driver,
                               rfh_error* error);
  void(RFH_CALL* destroy)(void* driver);
  /* The link has just opened. Discard half-read frames, stop any inventory that the reader was left
   * running, and fill in `info`. The host fills in `info->driver`, and clears each capability whose
   * function is missing. */
  rfh_status(RFH_CALL* connect)(void* driver, rfh_info* info, rfh_error* error);
  /* Optional. The link still works, and is about to close. Leave the reader as you found it. */
  rfh_status(RFH_CALL* disconnect)(void* driver, rfh_error* error);
  /* Does the driver's work between calls. Handle what the reader sent unasked, and do what is due,
   * such as the next round of a polled reader.
   *
   * The host calls `pump` when bytes have arrived, and after any other call. To be called at a
   * certain time too, set `*again_ms` to the delay. Its initial value is RFH_FOREVER.
   *
   * Read with a timeout of 0, unless you are waiting for a reply. Return soon, because other calls
   * wait meanwhile. */
  rfh_status(RFH_CALL* pump)(void* driver, uint32_t* again_ms, rfh_error* error);
  /* Optional. The reader has been silent, perhaps during an inventory. Send a harmless request to
   * check that it is alive. If a request could end a running round, send nothing and return RFH_OK:
   * the host will call again.
   *
   * Return RFH_E_TIMEOUT if the reader does not answer, and the host takes the link down. Return
   * RFH_E_REBOOTED if the reader has lost its state. */
  rfh_status(RFH_CALL* probe)(void* driver, rfh_error* error);
  /* Resynchronises with the reader. Optional: without it, the host calls `probe`.
   *
   * The last call timed out, was cancelled or got a garbled reply, so its reply may still arrive.
   * End whatever that call left running. Return only when no earlier reply can be mistaken for the
   * answer to a later request. If an inventory is running, the host then stops it and starts it
   * again. */
  rfh_status(RFH_CALL* settle)(void* driver, rfh_error* error);
} rfh_driver_table;

/* A bit in a read's `fields`, for use in `once`. It marks a duplicate: a further tag with an EPC
 * that the same round has already reported. The host does not merge such a read with the others, so
 * report each such tag only once. Applications never see this bit. */
#define RFH_READ_IS_TWIN 0x80000000U

/* Send this notice from `once` if tags may be missing. Say why in its text field `reason`. */
#define RFH_NOTICE_INCOMPLETE "inventory_incomplete"

/* Tags that lie still may depart, because they are not read again. The text field `reason` says why
 * and what to do. The host sends it when `keep_reading` refuses. Send it yourself, once, only if
 * the reader later refuses what `keep_reading` has accepted. */
#define RFH_NOTICE_STILL_TAGS "still_tags_unread"

/* The host checks the inventory options before it calls you. They are then applied in this way:
 * - `antennas`: the driver applies it. The host only checks that the reader has these antennas. It
 *   does not switch antennas, and does not drop reads from other antennas. If the mask is 0, use
 *   the antennas of the setting `antennas`. Otherwise use those in the mask, for this inventory
 *   only, and leave the setting as it was.
 * - `filter`: the host applies it to every read. The driver may also have the reader apply it.
 * - `read_words`: a driver with RFH_CAN_READ_IN_INVENTORY reads the memory. For any other driver,
 *   the host reads it tag by tag. If `once` or `start` returns RFH_E_UNSUPPORTED for options with a
 *   read, the host calls `once` without the read, and also reads tag by tag.
 *
 * Between `start` and `stop`, the host does not call the tag access, GPIO or catalog table. The
 * exception is a command whose description says `during_inventory`. */
#define RFH_TABLE_INVENTORY "inventory/1"
typedef struct rfh_inventory_table {
  uint32_t size;
  uint32_t reserved;
  /* Reports every tag that answers, and then returns. An empty field is RFH_OK. The host merges
   * repeated reads of a tag. Tags can miss a round, so for one rfh_inventory the host calls `once`
   * until it finds no new tag. */
  rfh_status(RFH_CALL* once)(void* driver, const rfh_inventory_options* options, rfh_error* error);
  /* Starts a continuous inventory. From now on, `pump` reports the reads, and restarts the reader
   * if it stops by itself. Optional: without `start`, the host calls `once` repeatedly. */
  rfh_status(RFH_CALL* start)(void* driver, const rfh_inventory_options* options, rfh_error* error);
  /* Stops the continuous inventory. Report the reads that are still arriving, and return when the
   * reader is quiet. */
  rfh_status(RFH_CALL* stop)(void* driver, rfh_error* error);
  /* Optional, and not in ABI 1.0. The application tracks presence, so a tag that lies still must be
   * read again within `within_ms`. In the Gen2 sessions 1 to 3, alternate the targets A and B in
   * every `start` and `once` that follows. The value 0 ends that; then send nothing, and succeed.
   *
   * If the reader or the user's settings do not allow it, return RFH_E_UNSUPPORTED. Say why and
   * what to do in the message, which the host passes on in RFH_NOTICE_STILL_TAGS. The inventory
   * runs either way.
   *
   * The host calls this each time before it starts or resumes such an inventory, since a setting
   * may have changed. You may read settings here, but change none. Without this function, the host
   * judges by the settings `session` and `target`. */
  rfh_status(RFH_CALL* keep_reading)(void* driver, uint32_t within_ms, rfh_error* error);
} rfh_inventory_table;

/* Access only the target tag, and never send a change twice. The host helps in these ways:
 * - It turns a timeout or a lost link during a change into RFH_E_OUTCOME_UNKNOWN.
 * - It splits a read or write that exceeds the limits in rfh_info. It never splits a write to the
 *   EPC bank, because the first part would change the EPC that addresses the tag.
 * - It repeats a read that returned RFH_E_NO_TAG or RFH_E_TAG. */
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
  /* Optional. Makes the pins in the mask `pins` inputs. Set `*reports` to 1 if the reader now
   * reports their changes. Otherwise the host polls `read`. */
  rfh_status(RFH_CALL* watch)(void* driver, uint32_t pins, uint32_t* reports, rfh_error* error);
} rfh_gpio_table;

/* Settings and commands by name. Before it calls you, the host checks every name and value against
 * your description, and fills in the defaults. It passes hex values in upper case. */
#define RFH_TABLE_CATALOG "catalog/1"
typedef struct rfh_catalog_table {
  uint32_t size;
  uint32_t reserved;
  /* Writes the driver's description, in the JSON format of docs/descriptions.md. Do not use the
   * link here. Before the first `connect`, describe everything that any model has, with the widest
   * ranges. The host asks again after each `connect`. */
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
  /* Decodes bytes that a reader has sent, and reports their reads and events. Use the same code as
   * `pump`. The driver has no link during this call. The bytes arrive in pieces of any size, and an
   * empty piece marks their end. */
  rfh_status(RFH_CALL* decode)(void* driver, const uint8_t* bytes, uint32_t size, rfh_error* error);
} rfh_decode_table;

/* ---- Emulators ----------------------------------------------------------------------------- */

/* The emulator for NAME.so is the plugin NAME.emulator.so in the same folder. It has a manifest of
 * its own, which lists the emulator's options.
 *
 * An emulator is a state machine that never blocks. The host owns the thread and the connection,
 * and simulates the faults on the cable. Times are in microseconds since `create`. */

/* Valid from `create` until `destroy` returns. */
typedef struct rfh_emulator_host {
  uint32_t size;
  uint32_t reserved;
  void* context;
  const char* link; /* the kind of link: "sim", "tcp", "serial" or "listen" */
  /* Sends one whole frame. If nobody is connected, the frame is lost. */
  void(RFH_CALL* send)(void* context, const uint8_t* frame, uint32_t size);
  /* Closes the connection after all frames have been sent. A serial line stays open. */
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
  /* Takes the bytes that the driver has sent, if any, and does what is due. To be called again at a
   * certain time, set `*next_us` to that time. Its initial value is RFH_NEVER. The host also calls
   * `run` after each `control`. */
  rfh_status(RFH_CALL* run)(void* emulator, int64_t now_us, const uint8_t* bytes, uint32_t size,
                            int64_t* next_us, rfh_error* error);
  /* Performs an action of docs/emulators.md. The host handles the actions on the cable itself, and
   * sends three of its own: "connected", "disconnected" and "reboot". Return RFH_E_UNKNOWN_NAME for
   * an action that you do not know. */
  rfh_status(RFH_CALL* control)(void* emulator, int64_t now_us, const char* action,
                                const char* arguments, const rfh_output* result, rfh_error* error);
} rfh_emulator_table;

#ifdef __cplusplus
}
#endif

#endif
