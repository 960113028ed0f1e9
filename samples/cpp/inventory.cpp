// Prints the EPC of each tag in the field: inventory URI
#include <iostream>
#include <rfidhal/rfidhal.hpp>

int main(int argc, char** argv) {
  try {
    const rfidhal::Reader reader(argc > 1 ? argv[1] : "nur+sim://");
    for (const rfidhal::Tag& tag : reader.inventory()) {
      std::cout << tag.epc_hex() << '\n';
    }
  } catch (const rfidhal::Error& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
