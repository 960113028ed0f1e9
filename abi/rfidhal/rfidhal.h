/* rfidhal: one C API for UHF RFID readers. This header is its specification.
 *
 * Rules that hold for every function:
 *
 * Threads   Any call is safe from any thread. Calls on one reader run one after another.
 * Blocking  A function blocks only if its comment says so. Most blocking functions take an
 *           rfh_deadline.
 * Handles   Using a handle while or after it is closed returns RFH_E_CLOSED, and never crashes.
 * Memory    The library uses your arguments only until the call returns. A result that the library
 *           allocates is marked "free it with rfh_free". Such a result is NULL after a failure.
 * Errors    `error` may be NULL. It is filled on failure and cleared on success.
 * Structs   Set `size` to the struct's sizeof and all other fields to zero, as RFH_INIT does. Zero
 *           means the default. Structs only grow at the end, and the library accepts a struct that
 *           is shorter or longer than its own.
 * Text      UTF-8, terminated by a zero.
 * Units     Antennas and pins count from 1; in a mask, number N is bit N - 1. Tag memory is
 *           addressed in 16-bit words and travels high byte first. An EPC never includes PC, XPC or
 *           CRC. Times are microseconds since 1970 in UTC, by the host's clock.
 * Fork      A child of fork() holds none of the library's ports or sockets. There, a call on an
 *           inherited handle returns RFH_E_STATE at once (or 0, or NULL), and closing one does
 *           nothing. The child may open readers of its own.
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
#define RFH_E_STATE 5          /* not allowed in this state, such as a second start */
#define RFH_E_BAD_URI 6        /* not DRIVER+LINK://ADDRESS?option=value, or a wrong value in it */
#define RFH_E_UNKNOWN_DRIVER 7 /* no plugin has that name */
#define RFH_E_UNKNOWN_OPTION 8 /* the URI has an unknown option */
#define RFH_E_BAD_FILE 9       /* a trace or field file is malformed or too large */

/* The link to the reader failed, or the call was ended. */
#define RFH_E_NOT_FOUND 20  /* no such port, device, host or file */
#define RFH_E_BUSY 21       /* another program holds the port */
#define RFH_E_PERMISSION 22 /* the operating system forbids it */
#define RFH_E_LINK 23       /* the connection was refused or lost, or is down */
#define RFH_E_TIMEOUT 24    /* no answer in time */
#define RFH_E_CANCELLED 25  /* rfh_cancel_trigger ended the call */
#define RFH_E_CLOSED 26     /* the handle is closed */

/* The reader failed. */
#define RFH_E_READER 40   /* the reader refused: see vendor_code */
#define RFH_E_PROTOCOL 41 /* the reader's reply breaks its protocol */
#define RFH_E_LOGIN 42    /* the reader's login password is missing or wrong */
#define RFH_E_REBOOTED 43 /* the reader restarted during the call */

/* The tag failed. */
#define RFH_E_NO_TAG 60          /* the target tag did not answer */
#define RFH_E_PASSWORD 61        /* wrong access or kill password */
#define RFH_E_LOCKED 62          /* that memory is locked */
#define RFH_E_OVERRUN 63         /* the tag has no such memory */
#define RFH_E_LOW_POWER 64       /* the tag has too little power to write */
#define RFH_E_TAG 65             /* another fault of the tag or the radio: see vendor_code */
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
  uint32_t words_written; /* a failed write stored at least this many of its first words */
  char message[492];      /* one line: the reader, the cause and the remedy; no passwords */
} rfh_error;

/* "ok", "no_tag", "timeout", ...; "unknown" for any other number. The text is static. */
RFH_API const char* RFH_CALL rfh_status_name(rfh_status status);

/* Frees what the library allocated for the caller. NULL is fine. */
RFH_API void RFH_CALL rfh_free(void* memory);

/* ---- Deadlines and cancellation ------------------------------------------------------------ */

/* Triggering an rfh_cancel ends every call that uses it: running calls, and all later ones. */
typedef struct rfh_cancel rfh_cancel;

RFH_API rfh_status RFH_CALL rfh_cancel_create(rfh_cancel** cancel, rfh_error* error);
/* Takes a lock, so do not call it from a signal handler. */
RFH_API void RFH_CALL rfh_cancel_trigger(rfh_cancel* cancel);
RFH_API void RFH_CALL rfh_cancel_close(rfh_cancel* cancel);

#define RFH_FOREVER 0xFFFFFFFFU

/* How long a call may block, including the time that it waits behind other calls. NULL means the
 * defaults. A call returns at most 250 ms after its deadline or its cancellation, even if a driver
 * hangs. A call fails before its deadline if the reader does not reply within the time that the
 * reader's protocol allows. */
typedef struct rfh_deadline {
  uint32_t size;
  uint32_t timeout_ms; /* 0: `open_ms` (4 s) for rfh_open, 2 s for rfh_stop, 30 s for the rest */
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

/* These bits say which fields of an rfh_tag are valid. If a reader does not report a value, the
 * value's bit is clear: the library never guesses. */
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
#define RFH_TAG_HAS_RSSI_RAW 0x400U

/* One read of one tag. */
typedef struct rfh_tag {
  uint32_t size;
  uint32_t fields;        /* RFH_TAG_HAS_... */
  int64_t time_us;        /* when the host received it */
  int64_t reader_time_us; /* the reader's own clock; its page in docs/readers gives the origin */
  uint32_t frequency_khz;
  uint16_t pc;
  uint16_t xpc; /* the first XPC word */
  int16_t rssi_tenth_dbm;
  uint16_t phase_tenth_deg;
  uint8_t rssi_i_db; /* this and rssi_q_db: uncalibrated levels, from readers without dBm */
  uint8_t rssi_q_db;
  uint8_t antenna;
  uint8_t data_bank; /* RFH_BANK_..., where `data` came from */
  uint8_t epc_size;  /* in bytes */
  uint8_t data_size; /* in bytes */
  uint8_t epc[RFH_MAX_EPC_BYTES];
  uint8_t data[RFH_MAX_DATA_BYTES];
  /* The reader's own number for the signal strength, which has no unit. Larger is stronger. Compare
   * it only with other reads from the same reader. ABI 1.0 lacks this field. */
  int32_t rssi_raw;
  uint8_t reserved[4]; /* zero */
} rfh_tag;

/* The kinds of event. Each comment lists the fields of rfh_event that the kind uses. */
#define RFH_EVENT_TAG 1U       /* tag */
#define RFH_EVENT_LINK_DOWN 2U /* status, and the cause in text */
#define RFH_EVENT_LINK_UP 3U   /* settings and a running inventory are restored */
#define RFH_EVENT_DROPPED 4U   /* count: this reader's events lost here to a full queue */
#define RFH_EVENT_GPIO 5U      /* pin, level */
#define RFH_EVENT_NOTICE 6U    /* name, and a JSON object in text */
#define RFH_EVENT_ARRIVED 7U   /* tag (the latest read), count, last_seen_us, first_..., peak_... */
#define RFH_EVENT_MOVED 8U     /* those of arrived, and from_reader, from_antenna */
#define RFH_EVENT_DEPARTED 9U  /* those of arrived */

/* An event holds no pointer, so copy it freely. Fields that its kind does not use are zero, or
 * empty text. */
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
  uint8_t from_antenna;        /* 0 if from_reader reports no antenna */
  uint8_t pin;
  uint8_t level;
  uint8_t reserved[6];
  /* A library of ABI 1.0 leaves these three zero. */
  uint8_t first_antenna; /* of the tag's first read; 0 if first_reader reports no antenna */
  uint64_t first_reader;
  int64_t peak_time_us; /* of the first read with peak_rssi_tenth_dbm, and present if that is */
  char name[48];
  char text[400];
  rfh_tag tag; /* last, so that it can grow */
} rfh_event;

/* ---- Queues -------------------------------------------------------------------------------- */

/* Events wait in a queue until you poll them. One queue can serve many readers. */
typedef struct rfh_queue rfh_queue;

#define RFH_QUEUE_PRESENCE 0x1U   /* turn reads into arrived, moved and departed */
#define RFH_QUEUE_KEEP_READS 0x2U /* with presence, deliver the reads too */

typedef struct rfh_queue_options {
  uint32_t size;
  uint32_t capacity;        /* events; 0: 65,536; at most 16,777,216. Memory is taken as it fills */
  uint32_t flags;           /* RFH_QUEUE_... */
  uint32_t depart_after_ms; /* a tag departs if it is not found for this long; 0: 2,000 */
  uint32_t move_after_ms;   /* a tag moves if another antenna reads it better this long; 0: 500 */
  uint32_t move_margin_db;  /* how much stronger counts as better; 0: 6 */
} rfh_queue_options;

/* `options` may be NULL. */
RFH_API rfh_status RFH_CALL rfh_queue_create(const rfh_queue_options* options, rfh_queue** queue,
                                             rfh_error* error);

/* Calls that are polling the queue return RFH_E_CLOSED. The queue's readers stay open, and their
 * events are discarded. */
RFH_API void RFH_CALL rfh_queue_close(rfh_queue* queue);

/* Moves up to `capacity` events, oldest first, into `events`, whose elements are `event_size`
 * bytes apart: pass sizeof(rfh_event). Blocks until there is an event, for at most `timeout_ms`.
 * The timeout 0 does not wait, and RFH_FOREVER has no limit. If no event comes in time, the result
 * is RFH_OK with `*count` 0. `cancel` may be NULL. */
RFH_API rfh_status RFH_CALL rfh_queue_poll(rfh_queue* queue, rfh_event* events, uint32_t event_size,
                                           uint32_t capacity, uint32_t* count, uint32_t timeout_ms,
                                           rfh_cancel* cancel, rfh_error* error);

/* For an event loop: a descriptor (on Windows, a HANDLE) that is readable while events wait. The
 * queue owns the descriptor. Only wait on it, and stop waiting before you close the queue. */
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

/* Stops the reader and releases its link, and its queue if it has one of its own. Other threads'
 * calls on this reader return RFH_E_CLOSED. Blocks for at most 2 s. NULL is fine. */
RFH_API void RFH_CALL rfh_close(rfh_reader* reader);

/* Checks a URI and a JSON object of settings (or NULL) without opening a link. A particular model
 * may still refuse a setting that passes here. Blocks while new plugin files load. */
RFH_API rfh_status RFH_CALL rfh_validate(const char* uri, const char* settings, rfh_error* error);

/* The value of `reader` in this reader's events; 0 for a closed handle. */
RFH_API uint64_t RFH_CALL rfh_reader_id(rfh_reader* reader);

/* The queue that this reader's events go to; NULL for a closed handle. This call passes no
 * ownership. */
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

/* What the reader reported about itself when it last connected. */
RFH_API rfh_status RFH_CALL rfh_reader_info(rfh_reader* reader, rfh_info* info, rfh_error* error);

/* Counts since the reader was opened. */
typedef struct rfh_counters {
  uint32_t size;
  uint32_t link_up; /* 1 or 0, now */
  uint64_t frames;
  uint64_t checksum_errors;
  uint64_t bytes_skipped;
  uint64_t timeouts;
  uint64_t reconnects;
  uint64_t reads;         /* reads that passed the filter: delivered, waiting or dropped */
  uint64_t reads_dropped; /* reads that were lost to a full queue */
} rfh_counters;

RFH_API rfh_status RFH_CALL rfh_reader_counters(rfh_reader* reader, rfh_counters* counters,
                                                rfh_error* error);

/* RFH_OK while the link is up. Otherwise the latest reason why it is down, which changes as
 * attempts to reconnect fail. Sends nothing. ABI 1.0 lacks this function. */
RFH_API rfh_status RFH_CALL rfh_reader_link_status(rfh_reader* reader, rfh_error* error);

/* ---- Inventory ----------------------------------------------------------------------------- */

typedef struct rfh_inventory_options {
  uint32_t size;
  uint32_t antennas;  /* a mask; 0: the antennas in the setting `antennas` */
  uint32_t read_bank; /* with read_word and read_words: memory to read from each tag into `data` */
  uint32_t read_word;
  uint32_t read_words;  /* 0: none; at most 32 */
  uint16_t filter_bits; /* only EPCs that begin with this many bits of `filter`; 0: all */
  uint8_t filter[RFH_MAX_EPC_BYTES];
} rfh_inventory_options;

/* A single inventory: lists each tag once, with its strongest read. Two reads with the same EPC
 * count as two tags if their `data` differs, or if the reader itself lists both. `*tags` has
 * `*count` elements, `tag_size` bytes apart: pass sizeof(rfh_tag). Free it with rfh_free. If no tag
 * is in range, the result is RFH_OK with `*count` 0. `options` may be NULL. Blocks.
 *
 * The library repeats inventory rounds until two in a row find no new tag. A full buffer, a damaged
 * report or the deadline can show that tags or their `data` are missing. You then get the tags that
 * were found, and the notice "inventory_incomplete" is in the reader's queue when the call returns.
 * If the deadline passes before the first tag is read, the result is RFH_E_TIMEOUT. A tag that
 * misses every round cannot be detected, so it causes no notice. */
RFH_API rfh_status RFH_CALL rfh_inventory(rfh_reader* reader, const rfh_inventory_options* options,
                                          rfh_tag** tags, uint32_t tag_size, uint32_t* count,
                                          const rfh_deadline* deadline, rfh_error* error);

/* Starts a continuous inventory, whose reads go to the reader's queue. Any other call on the
 * reader pauses the inventory, runs, and resumes the inventory. `options` may be NULL. Blocks until
 * the reader has started. */
RFH_API rfh_status RFH_CALL rfh_start(rfh_reader* reader, const rfh_inventory_options* options,
                                      const rfh_deadline* deadline, rfh_error* error);

/* Stops a continuous inventory. Even if this call fails, no further read is queued and the
 * inventory is not resumed. Reads that are already queued stay. The result is RFH_OK too if the
 * reader was not running, or its link is down. Blocks until the reader has stopped. */
RFH_API rfh_status RFH_CALL rfh_stop(rfh_reader* reader, const rfh_deadline* deadline,
                                     rfh_error* error);

/* ---- Tag access ---------------------------------------------------------------------------- */

/* The target tag, identified by its whole EPC or by its TID. Set exactly one of the two.
 *
 * Before a change (a write, lock or kill), the driver searches for the tag for several rounds on
 * every antenna in use. Nothing is changed if the search ends in one of these ways:
 *   RFH_E_NO_TAG           the tag was not detected
 *   RFH_E_AMBIGUOUS        another tag has the same EPC or TID, or has a longer or shorter EPC that
 *                          the reader cannot exclude
 *
 * Otherwise the change is sent once, and never again. The result is then:
 *   RFH_OK                 the tag confirmed the whole change, or the change was read back
 *   RFH_E_OUTCOME_UNKNOWN  the change may have been made: its confirmation was lost, the call was
 *                          ended, or a second tag with that EPC or TID was detected afterwards
 *   any other status       the change was refused. A part may have been made first: `words_written`
 *                          words of a write, or those areas of a lock that the message names
 *
 * A small risk of changing another tag remains, in these cases:
 *   - A tag with the same EPC misses every search round, or arrives after the last round.
 *   - A tag with the same EPC is taken for the target, because neither TID has a serial number.
 *   - A tag with a longer EPC arrives after the search, and the change is not addressed by TID.
 *   - A tag misses the reader's Select, and answers in place of the target.
 * Each page in docs/readers gives the measured risk. Where a wrong change would be costly, identify
 * the tag by its TID, and keep other tags away.
 *
 * rfh_read does not search first. If two tags fit the target, either may answer. */
typedef struct rfh_target {
  uint32_t size;
  uint32_t access_password; /* 0: none */
  uint16_t epc_size;        /* in bytes */
  uint16_t tid_size;        /* in bytes; needs RFH_CAN_TARGET_TID */
  uint8_t epc[RFH_MAX_EPC_BYTES];
  uint8_t tid[RFH_MAX_TID_BYTES];
} rfh_target;

#define RFH_MAX_ACCESS_WORDS 32768U

/* Reads `words` words, from the address `word` on. `data` holds 2 * `words` bytes. Blocks. */
RFH_API rfh_status RFH_CALL rfh_read(rfh_reader* reader, const rfh_target* target, uint32_t bank,
                                     uint32_t word, uint32_t words, uint8_t* data,
                                     const rfh_deadline* deadline, rfh_error* error);

/* Writes `words` words, from the address `word` on. `data` holds 2 * `words` bytes. Blocks. */
RFH_API rfh_status RFH_CALL rfh_write(rfh_reader* reader, const rfh_target* target, uint32_t bank,
                                      uint32_t word, uint32_t words, const uint8_t* data,
                                      const rfh_deadline* deadline, rfh_error* error);

/* Gives the tag a new EPC of `epc_size` bytes (even, 2 to 62), and sets the length in its PC
 * word. The PC word's other bits stay. `words_written` counts from the PC word. Blocks. */
RFH_API rfh_status RFH_CALL rfh_write_epc(rfh_reader* reader, const rfh_target* target,
                                          const uint8_t* epc, uint32_t epc_size,
                                          const rfh_deadline* deadline, rfh_error* error);

#define RFH_LOCK_KEEP 0U
#define RFH_LOCK_UNLOCK 1U
#define RFH_LOCK_LOCK 2U        /* the area then needs the access password */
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

/* Locks or unlocks areas of the tag. Blocks. */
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
  uint32_t known;  /* the pins whose level the reader reports */
  uint32_t levels; /* the known pins that are high */
} rfh_gpio;

/* Reads the directions and levels of all pins. Blocks. */
RFH_API rfh_status RFH_CALL rfh_gpio_read(rfh_reader* reader, rfh_gpio* gpio,
                                          const rfh_deadline* deadline, rfh_error* error);

/* Drives a pin to 0 or 1. A pin that can be an input or an output becomes an output. After a reboot
 * of the reader, the library does not drive the pin again: the application decides that. Blocks. */
RFH_API rfh_status RFH_CALL rfh_gpio_write(rfh_reader* reader, uint32_t pin, uint32_t level,
                                           const rfh_deadline* deadline, rfh_error* error);

/* From now on, queues RFH_EVENT_GPIO when a pin in the mask `pins` changes. The mask 0 stops the
 * watching. A pin that can be an input or an output becomes an input. If the reader does not report
 * changes by itself, the library polls it every 100 ms. Blocks. */
RFH_API rfh_status RFH_CALL rfh_gpio_watch(rfh_reader* reader, uint32_t pins,
                                           const rfh_deadline* deadline, rfh_error* error);

/* ---- Settings and commands, by name -------------------------------------------------------- */

/* This reader's settings, commands and notices with their types, units, ranges, examples and risks,
 * as the JSON of docs/descriptions.md. Free it with rfh_free. Sends nothing, but may block behind
 * other calls. */
RFH_API rfh_status RFH_CALL rfh_describe(rfh_reader* reader, char** json,
                                         const rfh_deadline* deadline, rfh_error* error);

/* Makes rfh_get and rfh_set use the reader's permanent memory. Without this flag, rfh_set never
 * writes to permanent memory. */
#define RFH_SETTING_PERMANENT 0x1U

/* A setting's value as JSON. Free it with rfh_free. Blocks. */
RFH_API rfh_status RFH_CALL rfh_get(rfh_reader* reader, const char* name, uint32_t flags,
                                    char** value, const rfh_deadline* deadline, rfh_error* error);

/* Changes a setting. `value` is JSON, or plain text as a person types it: "27", "eu" or "1,2". The
 * library sets the value again after a reconnect or a reboot. Blocks.
 *
 * `applied` may be NULL. It receives the value that the reader then has, as JSON, which can differ
 * from `value`: power is rounded down. Free it with rfh_free.
 *
 * For a setting that is described as `open_ended`, rfh_get can return a value that the description
 * does not allow. To restore such a value, pass {"saved": VALUE}. */
RFH_API rfh_status RFH_CALL rfh_set(rfh_reader* reader, const char* name, const char* value,
                                    uint32_t flags, char** applied, const rfh_deadline* deadline,
                                    rfh_error* error);

/* Runs a command with a JSON object of arguments (NULL: none). `result` may be NULL. It receives a
 * JSON object: free it with rfh_free. The command runs whatever its described risk is. Blocks. */
RFH_API rfh_status RFH_CALL rfh_call(rfh_reader* reader, const char* name, const char* arguments,
                                     char** result, const rfh_deadline* deadline, rfh_error* error);

/* ---- Plugins, discovery and decoding ------------------------------------------------------- */

/* Adds a folder of plugins, or one plugin's file. The library searches these paths first, then the
 * folders in RFIDHAL_PLUGIN_PATH, then the folder `rfidhal` beside the library. */
RFH_API rfh_status RFH_CALL rfh_add_plugin_path(const char* path, rfh_error* error);

/* Lists the plugins as JSON:
 *   {"folders": [path],
 *    "plugins": [{"name", "version", "vendor", "summary", "abi", "file", "emulator", "tables",
 *                 "links", "options"}],
 *    "skipped": [{"file", "reason"}]}
 * "emulator" is a file, or null. Free the JSON with rfh_free. Blocks while a child process reads
 * new files: see docs/isolation.md. */
RFH_API rfh_status RFH_CALL rfh_plugins(char** json, rfh_error* error);

/* Makes rfh_discover open each reader that it finds, to confirm it and ask for its model. It also
 * tries every driver on USB serial ports of unknown make, which sends bytes to those ports. */
#define RFH_DISCOVER_PROBE 0x1U

/* Finds readers on USB by their USB ids, and lists them as JSON:
 *   [{"uri", "driver", "usb_id", "serial", "product"}]
 * With RFH_DISCOVER_PROBE, each entry also has "model" and "firmware", or "error". Without that
 * flag, nothing is sent to any port. Free the JSON with rfh_free. Blocks. */
RFH_API rfh_status RFH_CALL rfh_discover(uint32_t flags, char** json, const rfh_deadline* deadline,
                                         rfh_error* error);

/* Runs bytes from a reader through a driver's own decoder. `driver` is the driver's name, with
 * any options: "name?option=value". `*events` has `*count` elements, `event_size` bytes apart. Free
 * it with rfh_free. `counters` may be NULL. The limits are 64 MiB and 1,000,000 events. Each
 * event's `time_us` is 0, because the time at which the bytes arrived is unknown. */
RFH_API rfh_status RFH_CALL rfh_decode(const char* driver, const uint8_t* bytes, uint32_t size,
                                       rfh_event** events, uint32_t event_size, uint32_t* count,
                                       rfh_counters* counters, rfh_error* error);

/* Like rfh_decode, for a file of hex text or a trace. Blocks while it reads the file. */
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
 * The options are those of DRIVER+sim://, in docs/emulators.md. Blocks while it reads the field
 * file. */
RFH_API rfh_status RFH_CALL rfh_sim_open(const char* uri, rfh_sim** sim, rfh_error* error);

/* Closes an emulator from rfh_sim_open. Blocks for at most 2 s. NULL is fine. */
RFH_API void RFH_CALL rfh_sim_close(rfh_sim* sim);

/* The URI with which rfh_open reaches this emulator. Free it with rfh_free. */
RFH_API rfh_status RFH_CALL rfh_sim_uri(rfh_sim* sim, char** uri, rfh_error* error);

/* The emulator behind a DRIVER+sim:// reader, or NULL for any other reader. The reader owns the
 * emulator, which is valid until the reader closes. */
RFH_API rfh_sim* RFH_CALL rfh_reader_sim(rfh_reader* reader);

/* Reads or changes the emulated world: tags, pins, faults on the cable, a reboot. The actions are
 * in docs/emulators.md. `arguments` and `result` are as in rfh_call. Blocks until the emulator's
 * thread has handled the action. */
RFH_API rfh_status RFH_CALL rfh_sim_control(rfh_sim* sim, const char* action, const char* arguments,
                                            char** result, rfh_error* error);

/* ---- Hex and GS1 identities ---------------------------------------------------------------- */

/* Parses hex as people paste it: in either case, with spaces, colons, dashes, commas or 0x. Returns
 * RFH_E_RANGE if the text has more than `capacity` bytes. */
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

/* Decodes a GS1 EPC. If the EPC is not GS1, or is truncated or out of range, the result is RFH_OK
 * with an empty scheme. */
RFH_API rfh_status RFH_CALL rfh_epc_decode(const uint8_t* epc, uint32_t epc_size,
                                           rfh_identity* identity, rfh_error* error);

/* Encodes a tag URI or a pure identity URI into whole words at `epc`, which holds
 * RFH_MAX_EPC_BYTES. A pure identity URI has no scheme and no filter value, so `scheme` (NULL: the
 * shortest that fits) and `filter` supply them. For a tag URI, both arguments are ignored. */
RFH_API rfh_status RFH_CALL rfh_epc_encode(const char* uri, const char* scheme, uint32_t filter,
                                           uint8_t* epc, uint32_t* epc_size, rfh_error* error);

/* ---- Logging ------------------------------------------------------------------------------- */

#define RFH_LOG_DEBUG 1U
#define RFH_LOG_INFO 2U
#define RFH_LOG_WARNING 3U
#define RFH_LOG_ERROR 4U

/* The sink is called from any thread, one call at a time. `message` is one line, and is valid only
 * during the call. The reader that logs waits for the sink, so return quickly. Call no function of
 * this library from the sink. */
typedef void(RFH_CALL* rfh_log_sink)(void* user, uint32_t level, const char* message);

/* Sets the process's one sink, for messages of `level` (0: info) and above. NULL turns logging off,
 * which is the default. Blocks while the old sink runs. The old sink is never called afterwards. */
RFH_API rfh_status RFH_CALL rfh_set_log(rfh_log_sink sink, void* user, uint32_t level,
                                        rfh_error* error);

#ifdef __cplusplus
}
#endif

#endif
