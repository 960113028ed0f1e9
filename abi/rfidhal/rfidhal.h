/* rfidhal: one C API for UHF RFID readers. This header is its specification.
 *
 * Rules that hold for every function:
 *
 * Threads   Any call is safe from any thread. Calls on one reader run one after another.
 * Blocking  A function blocks only if it says so. Most of those take an rfh_deadline.
 * Handles   Using a handle during or after its close gives RFH_E_CLOSED, never a crash.
 * Memory    Arguments are borrowed until the call returns. What the library allocates for you is
 *           marked "free with rfh_free", and is NULL after a failure.
 * Errors    `error` may be NULL. It is filled on failure and cleared on success.
 * Structs   Set `size` to the struct's sizeof and the rest to zero, as RFH_INIT does: zero means
 *           default. Structs only grow at the end, and the library accepts shorter and longer ones.
 * Text      UTF-8, terminated by a zero.
 * Units     Antennas and pins count from 1; in a mask, number N is bit N - 1. Tag memory is
 *           addressed in 16-bit words and travels high byte first. An EPC never includes PC, XPC or
 *           CRC. Times are microseconds since 1970 in UTC, by the host's clock.
 * Fork      The library's threads do not survive fork(): open readers after it.
 * Growth    Later versions add statuses, event kinds, mask bits and JSON fields. Ignore those that
 *           you do not know.
 */
#ifndef RFIDHAL_RFIDHAL_H
#define RFIDHAL_RFIDHAL_H

#include <stdint.h>

#if defined(_WIN32)
#define RFH_CALL __cdecl
#if defined(RFH_BUILDING_HOST)
#define RFH_API __declspec(dllexport)
#else
#define RFH_API __declspec(dllimport)
#endif
#else
#define RFH_CALL
#define RFH_API __attribute__((visibility("default")))
#endif

#ifdef __cplusplus
#define RFH_INIT(type)          \
  [] {                          \
    type value_{};              \
    value_.size = sizeof(type); \
    return value_;              \
  }()
extern "C" {
#else
/* An initialiser for any struct here: rfh_error error = RFH_INIT(rfh_error); */
#define RFH_INIT(type) \
  { .size = sizeof(type) }
#endif

/* ---- Versions ------------------------------------------------------------------------------ */

#define RFH_ABI_MAJOR 1
#define RFH_ABI_MINOR 0

/* The loaded library's ABI, as major << 16 | minor. */
RFH_API uint32_t RFH_CALL rfh_abi_version(void);

/* The loaded library's release, such as "1.0.0". The text is static. */
RFH_API const char* RFH_CALL rfh_version(void);

/* ---- Statuses and errors ------------------------------------------------------------------- */

typedef int32_t rfh_status;

#define RFH_OK 0

/* The call was wrong. Nothing was sent. */
#define RFH_E_ARGUMENT 1       /* a null pointer, a wrong type, malformed hex or JSON */
#define RFH_E_RANGE 2          /* a value outside what this reader accepts */
#define RFH_E_UNKNOWN_NAME 3   /* no such setting, command or argument */
#define RFH_E_UNSUPPORTED 4    /* this reader or driver cannot do that */
#define RFH_E_STATE 5          /* not now, such as a second start */
#define RFH_E_BAD_URI 6        /* not DRIVER+LINK://ADDRESS?option=value, or a wrong value in it */
#define RFH_E_UNKNOWN_DRIVER 7 /* no plugin has that name */
#define RFH_E_UNKNOWN_OPTION 8 /* the URI has an option that nothing takes */
#define RFH_E_BAD_FILE 9       /* a trace or field file is malformed or too large */

/* The way to the reader failed. */
#define RFH_E_NOT_FOUND 20  /* no such port, device, host or file */
#define RFH_E_BUSY 21       /* another program holds the port */
#define RFH_E_PERMISSION 22 /* the operating system forbids it */
#define RFH_E_LINK 23       /* the connection was refused or lost, or is down */
#define RFH_E_TIMEOUT 24    /* no answer in time */
#define RFH_E_CANCELLED 25  /* rfh_cancel_trigger ended the call */
#define RFH_E_CLOSED 26     /* the handle is closed */

/* The reader failed. */
#define RFH_E_READER 40   /* it refused: see vendor_code */
#define RFH_E_PROTOCOL 41 /* its answer makes no sense */
#define RFH_E_LOGIN 42    /* it wants its own password, or another one */
#define RFH_E_REBOOTED 43 /* it restarted during the call */

/* The tag failed. */
#define RFH_E_NO_TAG 60          /* the named tag did not answer */
#define RFH_E_PASSWORD 61        /* wrong access or kill password */
#define RFH_E_LOCKED 62          /* that memory is locked */
#define RFH_E_OVERRUN 63         /* the tag has no such memory */
#define RFH_E_LOW_POWER 64       /* the tag has too little power to write */
#define RFH_E_TAG 65             /* another fault of the tag or on the air: see vendor_code */
#define RFH_E_AMBIGUOUS 66       /* several tags fit the target, so none was changed */
#define RFH_E_OUTCOME_UNKNOWN 67 /* a change may have been made; it was not sent again */

/* The software failed. */
#define RFH_E_PLUGIN 80 /* a plugin broke its contract */
#define RFH_E_NO_MEMORY 81
#define RFH_E_INTERNAL 82

#define RFH_ERROR_HAS_VENDOR_CODE 0x1U
#define RFH_ERROR_HAS_WORDS_WRITTEN 0x2U

typedef struct rfh_error {
  uint32_t size;
  rfh_status status;
  uint32_t fields;        /* RFH_ERROR_HAS_... */
  uint32_t vendor_code;   /* as in the reader's manual */
  uint32_t words_written; /* by a write that failed part-way: at least this many, from its start */
  char message[492];      /* the reader, the cause and the way out; one line, with no secret */
} rfh_error;

/* "ok", "no_tag", "timeout", ...; "unknown" for any other number. The text is static. */
RFH_API const char* RFH_CALL rfh_status_name(rfh_status status);

/* Frees what the library allocated for the caller. NULL is fine. */
RFH_API void RFH_CALL rfh_free(void* memory);

/* ---- Deadlines and cancellation ------------------------------------------------------------ */

/* Once triggered, ends every call that was given it, running or yet to come. */
typedef struct rfh_cancel rfh_cancel;

RFH_API rfh_status RFH_CALL rfh_cancel_create(rfh_cancel** cancel, rfh_error* error);
/* Takes a lock, so it is not for signal handlers. */
RFH_API void RFH_CALL rfh_cancel_trigger(rfh_cancel* cancel);
RFH_API void RFH_CALL rfh_cancel_close(rfh_cancel* cancel);

#define RFH_FOREVER 0xFFFFFFFFU

/* How long a call may block, its wait behind other calls included. NULL means the defaults. A call
 * returns at most 250 ms after its deadline or its cancellation, even if a driver hangs. It ends
 * sooner when the reader misses the time that its protocol allows for a reply. */
typedef struct rfh_deadline {
  uint32_t size;
  uint32_t timeout_ms; /* 0: 4 s for rfh_open, 2 s for rfh_stop, 30 s for the rest */
  rfh_cancel* cancel;
} rfh_deadline;

/* ---- Tags and events ----------------------------------------------------------------------- */

#define RFH_MAX_EPC_BYTES 62
#define RFH_MAX_TID_BYTES 62
#define RFH_MAX_DATA_BYTES 64

#define RFH_BANK_RESERVED 0U
#define RFH_BANK_EPC 1U
#define RFH_BANK_TID 2U
#define RFH_BANK_USER 3U

/* What a reader does not report is absent, never a guess. */
#define RFH_TAG_HAS_PC 0x001U
#define RFH_TAG_HAS_XPC 0x002U
#define RFH_TAG_HAS_ANTENNA 0x004U
#define RFH_TAG_HAS_RSSI 0x008U
#define RFH_TAG_HAS_RSSI_IQ 0x010U
#define RFH_TAG_HAS_FREQUENCY 0x020U
#define RFH_TAG_HAS_PHASE 0x040U
#define RFH_TAG_HAS_READER_TIME 0x080U
#define RFH_TAG_HAS_DATA 0x100U
#define RFH_TAG_HAS_DATA_BANK 0x200U

/* One read of one tag. */
typedef struct rfh_tag {
  uint32_t size;
  uint32_t fields;        /* RFH_TAG_HAS_... */
  int64_t time_us;        /* when the host received it */
  int64_t reader_time_us; /* the reader's own clock, from the origin that its page in docs names */
  uint32_t frequency_khz;
  uint16_t pc;
  uint16_t xpc; /* the first XPC word */
  int16_t rssi_tenth_dbm;
  uint16_t phase_tenth_deg;
  uint8_t rssi_i_db; /* with rssi_q_db: uncalibrated levels, from readers that know no dBm */
  uint8_t rssi_q_db;
  uint8_t antenna;
  uint8_t data_bank; /* RFH_BANK_..., where `data` came from */
  uint8_t epc_size;  /* in bytes */
  uint8_t data_size; /* in bytes */
  uint8_t epc[RFH_MAX_EPC_BYTES];
  uint8_t data[RFH_MAX_DATA_BYTES];
} rfh_tag;

#define RFH_EVENT_TAG 1U       /* tag */
#define RFH_EVENT_LINK_DOWN 2U /* status, and the cause in text */
#define RFH_EVENT_LINK_UP 3U   /* settings and a running inventory are restored */
#define RFH_EVENT_DROPPED 4U   /* count: this reader's events that a full queue refused here */
#define RFH_EVENT_GPIO 5U      /* pin, level */
#define RFH_EVENT_NOTICE 6U    /* name, and a JSON object in text */
#define RFH_EVENT_ARRIVED 7U   /* tag, count, first_seen_us, last_seen_us, peak_rssi_tenth_dbm */
#define RFH_EVENT_MOVED 8U     /* the same, and from_reader, from_antenna */
#define RFH_EVENT_DEPARTED 9U  /* the same as arrived */

/* Holds no pointer: copy it freely. Fields that its kind does not list are zero or empty. */
typedef struct rfh_event {
  uint32_t size;
  uint32_t kind;   /* RFH_EVENT_... */
  uint64_t reader; /* see rfh_reader_id */
  int64_t time_us;
  uint64_t count; /* in presence events, the reads since the tag arrived */
  int64_t first_seen_us;
  int64_t last_seen_us;
  uint64_t from_reader;
  rfh_status status;
  int16_t peak_rssi_tenth_dbm; /* present if the tag has RFH_TAG_HAS_RSSI */
  uint8_t from_antenna;        /* 0 if that reader names no antenna */
  uint8_t pin;
  uint8_t level;
  uint8_t reserved[23];
  char name[48];
  char text[400];
  rfh_tag tag; /* last, so that it can grow */
} rfh_event;

/* ---- Queues -------------------------------------------------------------------------------- */

/* Events wait here until they are pulled. One queue can serve many readers. */
typedef struct rfh_queue rfh_queue;

#define RFH_QUEUE_PRESENCE 0x1U   /* turn reads into arrived, moved and departed */
#define RFH_QUEUE_KEEP_READS 0x2U /* with presence, deliver the reads too */

typedef struct rfh_queue_options {
  uint32_t size;
  uint32_t capacity;        /* events; 0: 65,536; at most 16,777,216. Memory is taken as it fills */
  uint32_t flags;           /* RFH_QUEUE_... */
  uint32_t depart_after_ms; /* a tag unseen for this long has departed; 0: 2,000 */
  uint32_t move_after_ms;   /* how long another antenna must hold the better claim; 0: 500 */
  uint32_t move_margin_db;  /* how much stronger a better claim is; 0: 6 */
} rfh_queue_options;

/* `options` may be NULL. */
RFH_API rfh_status RFH_CALL rfh_queue_create(const rfh_queue_options* options, rfh_queue** queue,
                                             rfh_error* error);

/* Wakes its pollers with RFH_E_CLOSED. Its readers stay open, and their events are discarded. */
RFH_API void RFH_CALL rfh_queue_close(rfh_queue* queue);

/* Moves up to `capacity` events, oldest first, into `events`, whose elements are `event_size`
 * bytes apart: pass sizeof(rfh_event). Blocks until there is one, for at most `timeout_ms` (0: not
 * at all; or RFH_FOREVER). None in that time is RFH_OK with `*count` 0. `cancel` may be NULL. */
RFH_API rfh_status RFH_CALL rfh_queue_poll(rfh_queue* queue, rfh_event* events, uint32_t event_size,
                                           uint32_t capacity, uint32_t* count, uint32_t timeout_ms,
                                           rfh_cancel* cancel, rfh_error* error);

/* For an event loop: a descriptor (on Windows, a HANDLE) that is readable while events wait. The
 * queue owns it: only wait on it, and stop doing so before you close the queue. */
RFH_API rfh_status RFH_CALL rfh_queue_wait_handle(rfh_queue* queue, int64_t* handle,
                                                  rfh_error* error);

/* ---- Readers ------------------------------------------------------------------------------- */

typedef struct rfh_reader rfh_reader;

#define RFH_OPEN_NO_RECONNECT 0x1U /* a lost link stays down; the same as reconnect=false */

typedef struct rfh_open_options {
  uint32_t size;
  uint32_t flags;   /* RFH_OPEN_... */
  uint64_t id;      /* marks this reader's events; unique on its queue; 0: the library picks one */
  rfh_queue* queue; /* NULL: the reader gets a queue of its own */
  const char* name; /* for messages and logs; NULL: the URI without its options */
} rfh_open_options;

/* Connects to DRIVER+LINK://ADDRESS?option=value. `options` may be NULL. Blocks. */
RFH_API rfh_status RFH_CALL rfh_open(const char* uri, const rfh_open_options* options,
                                     rfh_reader** reader, const rfh_deadline* deadline,
                                     rfh_error* error);

/* Ends the calls of other threads with RFH_E_CLOSED, stops the reader and releases its link and
 * its own queue. Blocks for at most 2 s. NULL is fine. */
RFH_API void RFH_CALL rfh_close(rfh_reader* reader);

/* Checks a URI and a JSON object of settings (or NULL) as far as that needs no reader. Opens no
 * link. A particular model may still accept less. Blocks while new plugin files load. */
RFH_API rfh_status RFH_CALL rfh_validate(const char* uri, const char* settings, rfh_error* error);

/* The number in this reader's events; 0 for a closed handle. */
RFH_API uint64_t RFH_CALL rfh_reader_id(rfh_reader* reader);

/* The queue that this reader's events go to, borrowed; NULL for a closed handle. */
RFH_API rfh_queue* RFH_CALL rfh_reader_queue(rfh_reader* reader);

#define RFH_CAN_INVENTORY 0x001U
#define RFH_CAN_READ 0x002U
#define RFH_CAN_WRITE 0x004U
#define RFH_CAN_LOCK 0x008U
#define RFH_CAN_KILL 0x010U
#define RFH_CAN_TARGET_TID 0x020U
#define RFH_CAN_GPIO 0x040U
#define RFH_CAN_FILTER_ON_AIR 0x080U     /* otherwise the host filters */
#define RFH_CAN_READ_IN_INVENTORY 0x100U /* otherwise the host reads tag by tag */

/* Text that the reader does not report is empty. */
typedef struct rfh_info {
  uint32_t size;
  uint32_t capabilities; /* RFH_CAN_... */
  uint32_t antenna_count;
  uint32_t pin_count;
  uint32_t max_read_words; /* in one command, 0 for no limit; the host splits longer ones */
  uint32_t max_write_words;
  char driver[32];
  char vendor[64];
  char model[64];
  char serial[64];
  char firmware[64];
  char hardware[64];
} rfh_info;

/* What the reader said of itself when it last connected. */
RFH_API rfh_status RFH_CALL rfh_reader_info(rfh_reader* reader, rfh_info* info, rfh_error* error);

/* Since the reader was opened. */
typedef struct rfh_counters {
  uint32_t size;
  uint32_t link_up; /* 1 or 0, now */
  uint64_t frames;
  uint64_t checksum_errors;
  uint64_t bytes_skipped;
  uint64_t timeouts;
  uint64_t reconnects;
  uint64_t reads;         /* that passed the filter: delivered, waiting or dropped */
  uint64_t reads_dropped; /* by a full queue */
} rfh_counters;

RFH_API rfh_status RFH_CALL rfh_reader_counters(rfh_reader* reader, rfh_counters* counters,
                                                rfh_error* error);

/* ---- Inventory ----------------------------------------------------------------------------- */

typedef struct rfh_inventory_options {
  uint32_t size;
  uint32_t antennas;  /* a mask; 0: those of the setting `antennas` */
  uint32_t read_bank; /* with read_word and read_words: memory to read from each tag into `data` */
  uint32_t read_word;
  uint32_t read_words;  /* 0: none; at most 32 */
  uint16_t filter_bits; /* only EPCs that begin with this many bits of `filter`; 0: all */
  uint8_t filter[RFH_MAX_EPC_BYTES];
} rfh_inventory_options;

/* One inventory: each tag once, with its strongest read. Tags with one EPC count as two when their
 * `data` differs, or when the reader itself lists both. `*tags` has `*count` elements, `tag_size`
 * bytes apart: pass sizeof(rfh_tag). Free it with rfh_free. An empty field is RFH_OK with `*count`
 * 0. `options` may be NULL. Blocks.
 *
 * Rounds are repeated until two in a row bring no new tag. If there is a sign that tags or their
 * `data` are missing (a full buffer, a damaged report, the deadline), you get those that were
 * found, and the notice "inventory_incomplete" is in the reader's queue when the call returns. A
 * deadline before the first tag is RFH_E_TIMEOUT. A tag that is silent in every round leaves no
 * sign. */
RFH_API rfh_status RFH_CALL rfh_inventory(rfh_reader* reader, const rfh_inventory_options* options,
                                          rfh_tag** tags, uint32_t tag_size, uint32_t* count,
                                          const rfh_deadline* deadline, rfh_error* error);

/* Starts a continuous inventory, whose reads go to the reader's queue. Any other call pauses it,
 * runs, and resumes it. `options` may be NULL. Blocks until the reader has started. */
RFH_API rfh_status RFH_CALL rfh_start(rfh_reader* reader, const rfh_inventory_options* options,
                                      const rfh_deadline* deadline, rfh_error* error);

/* Whatever this returns, no further read is queued and the inventory is not resumed. Reads already
 * queued stay. A stopped reader, or a dead link, is RFH_OK. Blocks until the reader has stopped. */
RFH_API rfh_status RFH_CALL rfh_stop(rfh_reader* reader, const rfh_deadline* deadline,
                                     rfh_error* error);

/* ---- Tag access ---------------------------------------------------------------------------- */

/* One tag, named by its whole EPC or by its TID: give one of the two.
 *
 * Before a change (a write, lock or kill), the driver searches for the tag for several rounds on
 * every antenna in use. Nothing is changed if the tag is not heard (RFH_E_NO_TAG), or if another
 * has its name, or a longer or shorter EPC that the reader cannot exclude (RFH_E_AMBIGUOUS). The
 * change is then sent once, and never again:
 *   RFH_OK                 the tag confirmed all of it, or it was read back
 *   RFH_E_OUTCOME_UNKNOWN  it may have been made: its confirmation was lost, the call was ended, or
 *                          a second tag with that name turned up afterwards
 *   any other status       it was refused, after `words_written` words, or the areas of a lock that
 *                          the message names
 *
 * Radio leaves a small risk of changing another tag. One with the same EPC may stay unheard in
 * every round, arrive after the last, or pass for the same tag if neither TID has a serial number.
 * One with a longer EPC may arrive late too, where no TID names the tag. And one that misses the
 * reader's Select can answer in place of the named one. Each page in docs/readers gives the
 * measured risk. Where a wrong change would be costly, name the tag by its TID, and keep other tags
 * away.
 *
 * A read has no search: of two tags with one name, either may answer. */
typedef struct rfh_target {
  uint32_t size;
  uint32_t access_password; /* 0: none */
  uint16_t epc_size;        /* in bytes */
  uint16_t tid_size;        /* in bytes; needs RFH_CAN_TARGET_TID */
  uint8_t epc[RFH_MAX_EPC_BYTES];
  uint8_t tid[RFH_MAX_TID_BYTES];
} rfh_target;

#define RFH_MAX_ACCESS_WORDS 32768U

/* Reads `words` words into `data`, which holds twice as many bytes. Blocks. */
RFH_API rfh_status RFH_CALL rfh_read(rfh_reader* reader, const rfh_target* target, uint32_t bank,
                                     uint32_t word, uint32_t words, uint8_t* data,
                                     const rfh_deadline* deadline, rfh_error* error);

/* Writes `words` words from `data`, which holds twice as many bytes. Blocks. */
RFH_API rfh_status RFH_CALL rfh_write(rfh_reader* reader, const rfh_target* target, uint32_t bank,
                                      uint32_t word, uint32_t words, const uint8_t* data,
                                      const rfh_deadline* deadline, rfh_error* error);

/* Gives the tag a new EPC of `epc_size` bytes (even, 2 to 62), and sets the length in its PC word,
 * whose other bits stay. `words_written` counts from the PC word. Blocks. */
RFH_API rfh_status RFH_CALL rfh_write_epc(rfh_reader* reader, const rfh_target* target,
                                          const uint8_t* epc, uint32_t epc_size,
                                          const rfh_deadline* deadline, rfh_error* error);

#define RFH_LOCK_KEEP 0U
#define RFH_LOCK_UNLOCK 1U
#define RFH_LOCK_LOCK 2U        /* from now on it needs the access password */
#define RFH_LOCK_PERMAUNLOCK 3U /* cannot be undone */
#define RFH_LOCK_PERMALOCK 4U   /* cannot be undone */

/* An RFH_LOCK_... for each area of the tag. */
typedef struct rfh_locks {
  uint32_t size;
  uint32_t kill_password;
  uint32_t access_password;
  uint32_t epc;
  uint32_t tid;
  uint32_t user;
} rfh_locks;

/* Blocks. */
RFH_API rfh_status RFH_CALL rfh_lock(rfh_reader* reader, const rfh_target* target,
                                     const rfh_locks* locks, const rfh_deadline* deadline,
                                     rfh_error* error);

/* Silences the tag for ever. Gen2 allows no kill with the password 0. Blocks. */
RFH_API rfh_status RFH_CALL rfh_kill(rfh_reader* reader, const rfh_target* target,
                                     uint32_t kill_password, const rfh_deadline* deadline,
                                     rfh_error* error);

/* ---- GPIO ---------------------------------------------------------------------------------- */

/* Masks of pins. A pin that is switched off is neither an input nor an output. */
typedef struct rfh_gpio {
  uint32_t size;
  uint32_t inputs;
  uint32_t outputs;
  uint32_t known;  /* the pins whose level the reader can tell */
  uint32_t levels; /* those of them that are high */
} rfh_gpio;

/* Blocks. */
RFH_API rfh_status RFH_CALL rfh_gpio_read(rfh_reader* reader, rfh_gpio* gpio,
                                          const rfh_deadline* deadline, rfh_error* error);

/* Drives a pin to 0 or 1. A pin that can be either becomes an output. After a reboot of the reader
 * the pin is not driven again: that is for the application to decide. Blocks. */
RFH_API rfh_status RFH_CALL rfh_gpio_write(rfh_reader* reader, uint32_t pin, uint32_t level,
                                           const rfh_deadline* deadline, rfh_error* error);

/* From now on, queues RFH_EVENT_GPIO when one of these pins changes; 0 ends that. A pin that can be
 * either becomes an input. A reader that reports no changes is asked every 100 ms. Blocks. */
RFH_API rfh_status RFH_CALL rfh_gpio_watch(rfh_reader* reader, uint32_t pins,
                                           const rfh_deadline* deadline, rfh_error* error);

/* ---- Settings and commands, by name -------------------------------------------------------- */

/* This reader's settings, commands and notices with their types, units, ranges, examples and risks,
 * as the JSON of docs/descriptions.md. Free it with rfh_free. Sends nothing, but may block behind
 * other calls. */
RFH_API rfh_status RFH_CALL rfh_describe(rfh_reader* reader, char** json,
                                         const rfh_deadline* deadline, rfh_error* error);

/* The reader's permanent memory. Without this flag rfh_set never writes there. */
#define RFH_SETTING_PERMANENT 0x1U

/* A setting's value as JSON. Free it with rfh_free. Blocks. */
RFH_API rfh_status RFH_CALL rfh_get(rfh_reader* reader, const char* name, uint32_t flags,
                                    char** value, const rfh_deadline* deadline, rfh_error* error);

/* `value` is JSON, or plain text as a person types it: 27, eu, 1,2. `applied` may be NULL; it gets
 * the value that now holds, as JSON (power rounds down). Free it with rfh_free. The value is set
 * again after a reconnect or a reboot. To restore what rfh_get gave for a setting that is described
 * as `open_ended`, pass {"saved": VALUE}: it may then lie beyond the description. Blocks. */
RFH_API rfh_status RFH_CALL rfh_set(rfh_reader* reader, const char* name, const char* value,
                                    uint32_t flags, char** applied, const rfh_deadline* deadline,
                                    rfh_error* error);

/* Runs a command with a JSON object of arguments (NULL: none). `result` may be NULL; it gets a JSON
 * object. Free it with rfh_free. Whatever the command's risk, it is run. Blocks. */
RFH_API rfh_status RFH_CALL rfh_call(rfh_reader* reader, const char* name, const char* arguments,
                                     char** result, const rfh_deadline* deadline, rfh_error* error);

/* ---- Plugins, discovery and decoding ------------------------------------------------------- */

/* Plugins are looked for in the folders given here, then in those of RFIDHAL_PLUGIN_PATH, then in
 * the folder `rfidhal` beside the library. `path` may also be one plugin's file. */
RFH_API rfh_status RFH_CALL rfh_add_plugin_path(const char* path, rfh_error* error);

/* {"folders": [path], "plugins": [{"name", "version", "vendor", "summary", "abi", "file",
 * "emulator", "tables", "links", "options"}], "skipped": [{"file", "reason"}]}. "emulator" is a
 * file, or null. Free it with rfh_free. Blocks while new files load. */
RFH_API rfh_status RFH_CALL rfh_plugins(char** json, rfh_error* error);

/* Opens each candidate, to confirm it and ask its model. USB serial ports of unknown make are then
 * tried with every driver, which sends them bytes. */
#define RFH_DISCOVER_PROBE 0x1U

/* Readers on USB, by their ids: [{"uri", "driver", "usb_id", "serial", "product"}], with "model"
 * and "firmware" or "error" after a probe. Free it with rfh_free. Without RFH_DISCOVER_PROBE it
 * sends nothing to any port. Blocks. */
RFH_API rfh_status RFH_CALL rfh_discover(uint32_t flags, char** json, const rfh_deadline* deadline,
                                         rfh_error* error);

/* Runs bytes from a reader through a driver's own decoder. `driver` is its name, with options if
 * it needs any: "name?option=value". `*events` has `*count` elements, `event_size` bytes apart.
 * Free it with rfh_free. `counters` may be NULL. At most 64 MiB and 1,000,000 events. Their
 * `time_us` is 0, since nobody knows when the bytes came. */
RFH_API rfh_status RFH_CALL rfh_decode(const char* driver, const uint8_t* bytes, uint32_t size,
                                       rfh_event** events, uint32_t event_size, uint32_t* count,
                                       rfh_counters* counters, rfh_error* error);

/* The same for a file of hex text, or a trace. Blocks while it reads the file. */
RFH_API rfh_status RFH_CALL rfh_decode_file(const char* driver, const char* path,
                                            rfh_event** events, uint32_t event_size,
                                            uint32_t* count, rfh_counters* counters,
                                            rfh_error* error);

/* ---- Emulated readers ---------------------------------------------------------------------- */

typedef struct rfh_sim rfh_sim;

/* Serves a driver's emulator to other programs, on a thread of its own:
 *   DRIVER+tcp://127.0.0.1:0?tags=5   listens there (0: on any free port)
 *   DRIVER+serial://?field=shelf.json makes a pseudo-terminal
 *   DRIVER+listen://127.0.0.1:10005   connects to a host that listens there
 * The options are those of DRIVER+sim://, in docs/emulators.md. Blocks while it reads the field. */
RFH_API rfh_status RFH_CALL rfh_sim_open(const char* uri, rfh_sim** sim, rfh_error* error);

/* For one from rfh_sim_open. Blocks for at most 2 s. NULL is fine. */
RFH_API void RFH_CALL rfh_sim_close(rfh_sim* sim);

/* The URI that reaches it. Free it with rfh_free. */
RFH_API rfh_status RFH_CALL rfh_sim_uri(rfh_sim* sim, char** uri, rfh_error* error);

/* The emulator behind a DRIVER+sim:// reader, borrowed until the reader closes; otherwise NULL. */
RFH_API rfh_sim* RFH_CALL rfh_reader_sim(rfh_reader* reader);

/* Looks at or changes the emulated world: tags, pins, faults on the cable, a reboot. The actions
 * are in docs/emulators.md. `arguments` and `result` are as in rfh_call. Blocks for one turn of
 * the emulator's thread. */
RFH_API rfh_status RFH_CALL rfh_sim_control(rfh_sim* sim, const char* action, const char* arguments,
                                            char** result, rfh_error* error);

/* ---- Hex and GS1 identities ---------------------------------------------------------------- */

/* Hex as people paste it: either case, with spaces, colons, dashes, commas or 0x. More than
 * `capacity` bytes is RFH_E_RANGE. */
RFH_API rfh_status RFH_CALL rfh_hex_parse(const char* text, uint8_t* bytes, uint32_t capacity,
                                          uint32_t* size, rfh_error* error);

/* Text that does not apply is empty. */
typedef struct rfh_identity {
  uint32_t size;
  char scheme[28];   /* sgtin-96 */
  char tag_uri[320]; /* urn:epc:tag:sgtin-96:3.0614141.812345.6789 */
  char uri[320];     /* urn:epc:id:sgtin:0614141.812345.6789 */
  char gtin[16];     /* of an SGTIN: 14 digits, with the check digit */
  char serial[24];   /* of an SGTIN, unescaped */
  char sscc[24];     /* of an SSCC: 18 digits, with the check digit */
} rfh_identity;

/* An EPC that is not GS1, or is truncated or out of range, is raw: RFH_OK with an empty scheme. */
RFH_API rfh_status RFH_CALL rfh_epc_decode(const uint8_t* epc, uint32_t epc_size,
                                           rfh_identity* identity, rfh_error* error);

/* Encodes a tag URI into whole words at `epc`, which holds RFH_MAX_EPC_BYTES. A pure identity URI
 * lacks two things, which `scheme` (NULL: the shortest that fits) and `filter` supply; a tag URI
 * ignores them. */
RFH_API rfh_status RFH_CALL rfh_epc_encode(const char* uri, const char* scheme, uint32_t filter,
                                           uint8_t* epc, uint32_t* epc_size, rfh_error* error);

/* ---- Logging ------------------------------------------------------------------------------- */

#define RFH_LOG_DEBUG 1U
#define RFH_LOG_INFO 2U
#define RFH_LOG_WARNING 3U
#define RFH_LOG_ERROR 4U

/* Called from any thread, one call at a time, with one line that is valid during the call. It
 * holds up the reader that logs, so keep it short, and call nothing in this library from it. */
typedef void(RFH_CALL* rfh_log_sink)(void* user, uint32_t level, const char* message);

/* Sets the process's one sink, for messages of `level` (0: info) and above. NULL turns logging off,
 * as it is at first. Blocks while the old sink runs, which is never called afterwards. */
RFH_API rfh_status RFH_CALL rfh_set_log(rfh_log_sink sink, void* user, uint32_t level,
                                        rfh_error* error);

#ifdef __cplusplus
}
#endif

#endif
