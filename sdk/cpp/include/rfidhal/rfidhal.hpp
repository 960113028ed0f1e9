// rfidhal for C++20: header-only RAII over the C API, whose header states the contracts.
// Failures throw rfidhal::Error. Every object may be used from any thread.
#pragma once

#include <rfidhal/cpp/library.hpp>
#include <rfidhal/cpp/reader.hpp>
