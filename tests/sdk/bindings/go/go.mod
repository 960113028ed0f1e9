module tests

go 1.19

require rfidhal v0.0.0

replace rfidhal => ../../../../sdk/go
