module rfidhal

go 1.19
