/* Prints this process's CPU per read, in nanoseconds, after a warm-up: consume URI READS
 * The programs in go/ and dotnet/ do the same. */
#include <rfidhal/rfidhal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static rfh_event events[256];

int main(int argc, char** argv) {
  rfh_error error = RFH_INIT(rfh_error);
  rfh_reader* reader = NULL;
  if (argc != 3 || rfh_open(argv[1], NULL, &reader, NULL, &error) != RFH_OK ||
      rfh_start(reader, NULL, NULL, &error) != RFH_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  const long wanted = strtol(argv[2], NULL, 10);
  clock_t start = 0;
  for (long reads = 0; reads < 2 * wanted;) {
    uint32_t count = 0;
    rfh_queue_poll(rfh_reader_queue(reader), events, sizeof *events, 256, &count, RFH_FOREVER, NULL,
                   NULL);
    for (uint32_t i = 0; i < count; ++i) {
      if (events[i].kind == RFH_EVENT_TAG && events[i].tag.epc[0] == 0x30 && ++reads == wanted) {
        start = clock();
      }
    }
  }
  printf("%.0f\n", 1e9 * (double)(clock() - start) / CLOCKS_PER_SEC / (double)wanted);
  rfh_close(reader);
  return 0;
}
