/* Prints the EPC of each tag in the field: inventory URI */
#include <rfidhal/rfidhal.h>
#include <stdio.h>

int main(int argc, char** argv) {
  rfh_error error = RFH_INIT(rfh_error);
  rfh_reader* reader = NULL;
  rfh_tag* tags = NULL;
  uint32_t count = 0;

  if (rfh_open(argc > 1 ? argv[1] : "nur+sim://", NULL, &reader, NULL, &error) != RFH_OK ||
      rfh_inventory(reader, NULL, &tags, sizeof *tags, &count, NULL, &error) != RFH_OK) {
    fprintf(stderr, "%s\n", error.message);
    rfh_close(reader);
    return 1;
  }
  for (uint32_t i = 0; i < count; ++i) {
    for (unsigned byte = 0; byte < tags[i].epc_size; ++byte) {
      printf("%02X", tags[i].epc[byte]);
    }
    printf("\n");
  }
  rfh_free(tags);
  rfh_close(reader);
  return 0;
}
