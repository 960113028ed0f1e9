// The emulator against the manuals, without the driver's tables.
#include "wire.hpp"

namespace rfh::test {
namespace {

TEST_CASE("the emulator answers and refuses as the manuals say") {
  constexpr const char* dialogue[][2] = {
      {"0101", "03000015"},
      {"0106", "BB"},
      {"0110", "01"},
      {"0281 000A", "00"},
      {"0201", "00000F000A"},
      {"0281 0010", "55"},
      {"0281 0A", "54"},
      {"0282 02 01 0D4094", "55"},
      {"0204", "00000100000190FFCE"},
      {"0331 0000", "000102"},
      {"0331 0001", "00030000FA"},
      {"0331 0002", "000100"},
      {"0331 0020", "000102"},
      {"0331 0021", "000101"},
      {"0331 0022", "000164"},
      {"0331 0025", "000100"},
      {"0330 0023 01 03", "55"},
      {"0333", "00524649442D526561646572"},
      {"0401 41", "50"},
      {"0501", "0000FFFF0000FFFF0000FF00"},
      {"0503 0000000F", "55"},
      {"0603 02", "55"},
      {"0604", "0001"},
      {"1001 01", "00"},
      {"1003", "0000000000000002"},
      {"5001", "0001010E010C300833B23333014035050000"},
      {"5003 0C 300833B23333014035050000 01 0001 00000000 04", "000430003008"},
      {"5003 0C 300833B23333014035050000 03 0000 00000000 00", "00021234"},
      {"5003 0C 300833B23333014035050000 03 0001 00000000 02", "A1"},
      {"5003 0A 300833B2333301403505 01 0001 00000000 04", "A0"},
      {"5003 0C 300833B2", "54"},
      {"7001", "50"}};
  const Rfe rig;
  rig.place(R"([{"epc":"300833B23333014035050000","user":"1234"}])");
  for (const auto& [request, reply] : dialogue) {
    CHECK_MESSAGE(rig.raw(request) == reply, request);
  }
}

TEST_CASE("the firmware selects by prefix on real air or when told to, and else exactly") {
  constexpr std::pair<const char*, const char*> replies[] = {{"air=ideal", "A0"},
                                                             {"select=prefix", "00021000"},
                                                             {"air=real", "00021000"},
                                                             {"air=real&select=exact", "A0"}};
  for (const auto& [options, reply] : replies) {
    const Rfe rig(options);
    rig.place(R"([{"epc":"AAAABBBB"}])");
    CHECK_MESSAGE(rig.raw("5003 02 AAAA 01 0001 00000000 02") == reply, options);
  }
}

TEST_CASE("by prefix, a tag that was just selected and misses the next Select answers again") {
  const Rfe rig;
  rig.place(R"([{"epc":"AAAA"},{"epc":"BBBB"}])");
  use_slots(rig);
  CHECK(rig.raw("5003 02 AAAA 01 0002 00000000 02") == "0002AAAA");
  use_slots(rig, R"({"miss_select":1})");
  CHECK(rig.raw("5003 02 BBBB 01 0002 00000000 02") == "0002AAAA");
}

TEST_CASE("equally strong tags collide in a round of one slot") {
  const Rfe rig("fixed_q=0");
  rig.place(R"([{"epc":"AAAA"},{"epc":"BBBB"}])");
  use_slots(rig, R"({"fade_db":0})");
  CHECK(rig.raw("5001") == "000000");
}

TEST_CASE("a request during a round ends that round, or waits for it") {
  for (const bool waits : {false, true}) {
    const Rfe rig(waits ? "mid_round=wait" : "mid_round=restart");
    use_slots(rig, waits ? R"({"round_ms":300})" : R"({"round_ms":60000})");
    CHECK(rig.raw("5002 01") == "00");
    CHECK(rig.value("rfe.state") == "scanning");
    CHECK((rig.control("state")["reads"].as_int() >= 5) == waits);
  }
}

TEST_CASE("a fixed EPC size hides every other tag") {
  const Rfe rig;
  rig.place(R"([{"epc":"AAAA"},{"epc":"300833B23333014035050000"}])");
  rig.set("rfe.epc_size", "12");
  CHECK(epcs_of(rig.inventory()) == Strings{"300833B23333014035050000"});
}

TEST_CASE("a reboot keeps what was saved and no more, and the factory's settings return") {
  const Rfe rig;
  rig.set("rfe.attenuation_db", "3");
  rig.run("rfe.save_settings");
  rig.set("rfe.attenuation_db", "9");
  rig.run("rfe.reboot");
  CHECK(rig.value("rfe.attenuation_db") == 3);
  rig.run("rfe.restore_factory_settings");
  CHECK(rig.value("rfe.attenuation_db") == 0);
}

TEST_CASE("an unanswered duplex heartbeat ends the scan") {
  const Rfe rig;
  CHECK(rig.raw("5002 01") == "00");
  CHECK(rig.value("rfe.state") == "scanning");
  CHECK(rig.raw("0302 02 000A") == "00");
  CHECK(eventually([&] { return rig.value("rfe.state") == "idle"; }));
}

TEST_CASE("a read-protected tag shows as zeros in its own mode, until it is cleared") {
  const Rfe rig("tags=1");
  const std::string zeros(24, '0');
  rig.run("rfe.nxp_set_read_protect", cat(R"({"epc":")", first_epc, "\"}"));
  CHECK(rig.inventory().empty());
  rig.set("rfe.inventory_mode", "nxp_read_protected");
  CHECK(epcs_of(rig.inventory()) == Strings{zeros});
  rig.run("rfe.nxp_clear_read_protect", cat(R"({"epc":")", zeros, "\"}"));
  rig.set("rfe.inventory_mode", "standard_multi");
  CHECK(epcs_of(rig.inventory()) == Strings{first_epc});
}

TEST_CASE("a timed inventory sends each tag once if so set, with its handle") {
  const Rfe rig("tags=1");
  rig.set("rfe.tag_id_behavior", "once");
  rig.set("rfe.send_handle", "true");
  CHECK(rig.run("rfe.scan", R"({"duration_ms":100})")["tags"] ==
        json(cat(R"([{"epc":")", first_epc, R"(","reads":1,"handle":"1234"}])")));
}

TEST_CASE("notifications and states are sent once they are asked for") {
  const Rfe rig;
  rig.set("rfe.notifications", "antenna_power_changed,frequency_changed,round_ended");
  rig.set("rfe.report_states", "true");
  rig.inventory();
  CHECK(await_notice(rig, "rfe.state_changed")["state"] == "scanning");
  CHECK(await_notice(rig, "rfe.antenna_power_changed")["on"] == true);
  CHECK(await_notice(rig, "rfe.frequency_changed")["frequency_khz"] == 866300);
  CHECK(await_notice(rig, "rfe.round_ended") == Value::object());
}

}  // namespace
}  // namespace rfh::test
