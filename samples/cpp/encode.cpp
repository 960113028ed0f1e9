// Gives one tag a GS1 identity: encode URI OLD_EPC TAG_URI
#include <iostream>
#include <rfidhal/rfidhal.hpp>

int main(int argc, char** argv) {
  if (argc != 4) {
    std::cerr << "usage: encode URI OLD_EPC TAG_URI\n";
    return 2;
  }
  try {
    const rfidhal::Reader reader(argv[1]);
    reader.write_epc({.epc = rfidhal::from_hex(argv[2])}, rfidhal::encode_epc(argv[3]));
  } catch (const rfidhal::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
