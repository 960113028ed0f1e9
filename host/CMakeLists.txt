add_library(rfidhal INTERFACE)
add_library(rfidhal::rfidhal ALIAS rfidhal)
