#include <rfidhal/kit/borrowed_settings.hpp>
#include <rfidhal/support/sized.hpp>

#include "harness.hpp"

namespace rfh::test {
namespace {

// A reader with one setting, which the user has set to 01.
struct OneSettingReader {
  static constexpr BorrowedSettings::Key key = 7;

  OneSettingReader() { settings.reconnected("serial-1"); }

  rfh_host table() {
    auto table = sized<rfh_host>();
    table.context = &notices;
    table.log = [](void*, std::uint32_t, const char*) {};
    table.emit_notice = [](void* context, const char* name, const char*) {
      static_cast<Strings*>(context)->emplace_back(name);
    };
    return table;
  }
  void write(ByteView bytes) {
    ++writes;
    if (next_failure != RFH_E_READER) {
      value = to_hex(bytes);  // Only the reply is lost.
    }
    if (next_failure != RFH_OK) {
      fail(std::exchange(next_failure, RFH_OK), "it failed");
    }
  }
  void borrow() { settings.borrow(key, bytes("FF")); }

  std::string value = "01";
  int writes = 0;
  rfh_status next_failure = RFH_OK;
  Strings notices;
  Host host{table(), FrameFormat{}};
  BorrowedSettings settings{host, [this](auto) { return bytes(value); },
                            [this](auto, ByteView bytes) { write(bytes); }};
};

TEST_CASE_FIXTURE(OneSettingReader,
                  "a temporary setting is written once, and is restored after a refusal") {
  CHECK_THROWS(settings.during([&] {
    borrow();
    borrow();
    CHECK(value == "FF");
    CHECK(to_hex(settings.own(key)) == "01");
    fail(RFH_E_NO_TAG, "no tag");
  }));
  CHECK(value == "01");
  CHECK(writes == 2);
}

TEST_CASE_FIXTURE(OneSettingReader,
                  "a setting comes back although the reply to borrowing it was lost") {
  next_failure = RFH_E_TIMEOUT;
  CHECK_THROWS(settings.during([&] { borrow(); }));
  CHECK(value == "FF");
  settings.restore();
  CHECK(value == "01");
}

TEST_CASE_FIXTURE(OneSettingReader,
                  "after a lost link, only what the reader still holds is restored") {
  borrow();
  SUBCASE("it holds our value") {
    settings.reconnected("serial-1");
    CHECK(value == "01");
  }
  SUBCASE("somebody has set another") {
    value = "02";
    settings.reconnected("serial-1");
    CHECK(value == "02");
  }
  SUBCASE("it is another reader") {
    settings.reconnected("serial-2");
    CHECK(value == "FF");
  }
  CHECK_FALSE(settings.any());
}

TEST_CASE_FIXTURE(OneSettingReader,
                  "a refused restore gives a notice, and does not fail the call") {
  settings.during([&] {
    borrow();
    next_failure = RFH_E_READER;
  });
  CHECK(notices == Strings{"restore_failed"});
  CHECK_FALSE(settings.any());
}

TEST_CASE_FIXTURE(OneSettingReader, "what a killed program left is adopted and restored") {
  value = "FF";
  settings.adopt(key, bytes("00"));
  settings.restore();
  CHECK(value == "00");
}

}  // namespace
}  // namespace rfh::test
