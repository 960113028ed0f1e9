/* Gives one tag a GS1 identity: encode URI OLD_EPC TAG_URI */
#include <rfidhal/rfidhal.h>
#include <stdio.h>

int main(int argc, char** argv) {
  rfh_error error = RFH_INIT(rfh_error);
  rfh_target target = RFH_INIT(rfh_target);
  rfh_reader* reader = NULL;
  uint8_t epc[RFH_MAX_EPC_BYTES];
  uint32_t old_size = 0;
  uint32_t size = 0;

  if (argc != 4) {
    fprintf(stderr, "usage: encode URI OLD_EPC TAG_URI\n");
    return 2;
  }
  if (rfh_hex_parse(argv[2], target.epc, sizeof target.epc, &old_size, &error) == RFH_OK &&
      rfh_epc_encode(argv[3], NULL, 0, epc, &size, &error) == RFH_OK &&
      rfh_open(argv[1], NULL, &reader, NULL, &error) == RFH_OK) {
    target.epc_size = (uint16_t)old_size;
    rfh_write_epc(reader, &target, epc, size, NULL, &error);
    rfh_close(reader);
  }
  if (error.status != RFH_OK) {
    fprintf(stderr, "%s\n", error.message);
    return 1;
  }
  return 0;
}
