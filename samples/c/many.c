/* Reads from many readers in one poll() loop, until standard input has a line: many URI... */
#include <inttypes.h>
#include <poll.h>
#include <rfidhal/rfidhal.h>
#include <stdio.h>

enum { max_readers = 64, batch = 32 };

static void print_event(const rfh_event* event) {
  if (event->kind == RFH_EVENT_TAG) {
    printf("%" PRIu64 " ", event->reader);
    for (unsigned byte = 0; byte < event->tag.epc_size; ++byte) {
      printf("%02X", event->tag.epc[byte]);
    }
    printf("\n");
  } else if (event->kind == RFH_EVENT_LINK_DOWN) {
    fprintf(stderr, "reader %" PRIu64 " is down: %s\n", event->reader, event->text);
  }
}

int main(int argc, char** argv) {
  rfh_error error = RFH_INIT(rfh_error);
  rfh_open_options options = RFH_INIT(rfh_open_options);
  rfh_reader* readers[max_readers] = {NULL};
  int64_t handle = -1;

  int ok = rfh_queue_create(NULL, &options.queue, &error) == RFH_OK &&
           rfh_queue_wait_handle(options.queue, &handle, &error) == RFH_OK;
  for (int i = 1; ok && i < argc && i < max_readers; ++i) {
    options.id = (uint64_t)i;
    ok = rfh_open(argv[i], &options, &readers[i], NULL, &error) == RFH_OK &&
         rfh_start(readers[i], NULL, NULL, &error) == RFH_OK;
  }

  struct pollfd watched[] = {{.fd = (int)handle, .events = POLLIN}, {.fd = 0, .events = POLLIN}};
  while (ok && poll(watched, 2, -1) > 0 && watched[1].revents == 0) {
    rfh_event events[batch];
    uint32_t count = 0;
    ok = rfh_queue_poll(options.queue, events, sizeof *events, batch, &count, 0, NULL, &error) ==
         RFH_OK;
    for (uint32_t i = 0; i < count; ++i) {
      print_event(&events[i]);
    }
    fflush(stdout);
  }

  for (int i = 0; i < max_readers; ++i) {
    rfh_close(readers[i]);
  }
  rfh_queue_close(options.queue);
  if (!ok) {
    fprintf(stderr, "%s\n", error.message);
  }
  return ok ? 0 : 1;
}
