rfidhal_add_subdirectories(.)
