// How a tag is addressed, and what a failure says. The conformance suite holds the rest.
#include <functional>

#include "wire.hpp"

namespace rfh::test {
namespace {

using rfidhal::Bank;

constexpr rfidhal::MemoryRange first_word{Bank::user, 0, 1};

TEST_CASE("a read learns the PC, and then selects by PC and EPC") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE","pc":"0C21","user":"1234"}])");
  forget_sent(rig);
  CHECK(to_hex(rig.read(by_epc("CAFE"), first_word)) == "1234");
  CHECK(rig.sent() == framed("33 02 00000000 09 01 20000000 1000 CAFE 06 01 01000000 01") +
                          framed("33 02 00000000 0B 01 10000000 2000 0C21CAFE 06 03 00000000 01"));
}

TEST_CASE(
    "a change looks for duplicates by TIDs alone, with each Select twice, and names its tag by "
    "TID") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE","tid":"E28011601111222233334444"}])");
  forget_sent(rig);
  rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD"));
  const char* const by_name =
      "3B 00 000002 0000 02 03 04 000400 01 20000000 10 CAFE 000400 01 20000000 10 CAFE"
      "000402 01 10000000 05 08 000402 01 10000000 05 08";
  const char* const by_tid =
      "3B 00 000002 0000 02 03 02 000400 02 00000000 60 E28011601111222233334444"
      "000400 02 00000000 60 E28011601111222233334444";
  Strings wanted;
  const auto add = [&](int times, const Strings& requests) {
    for (; times > 0; --times) {
      wanted.insert(wanted.end(), requests.begin(), requests.end());
    }
  };
  const char* const six_words = "41 01 01 02 00000000 06";
  const char* const two_words = "41 01 01 02 00000000 02";
  add(1, payloads({six_words}));
  for (const char* next : {two_words, six_words, two_words, six_words, two_words}) {
    add(1, payloads({"05", by_name, "07", next, "05", by_name, "07"}));
  }
  add(1, payloads({"41 01 00 02 00000000 06"}));
  add(3, payloads({"05", by_tid, "07"}));
  add(1, payloads({"34 02 00000000 13 02 00000000 6000 E28011601111222233334444"
                   "08 03 00000000 01 ABCD"}));
  CHECK(join(requests_sent(rig), " ") == join(wanted, " "));
}

TEST_CASE("an antenna that reads nothing costs one inventory in each round of a search") {
  const Rig rig(quiet_uri);
  rig.set("antennas", "1,2,3,4");
  rig.place(R"([{"epc":"CAFE","antennas":[3]}])");
  forget_sent(rig);
  rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD"));
  // Five rounds by EPC, with two inventories at antenna 3 and one more in the first; three by TID.
  CHECK(count_starting(requests_sent(rig), "3B") == 5 * (3 + 2) + 1 + 3 * 4);
}

TEST_CASE("a read by TID selects twice, so that the tag before it is out after one missed Select") {
  const Rig rig(quiet_uri);
  rig.place(R"([{"epc":"CAFE","tid":"E2001093","user":"1234"}])");
  forget_sent(rig);
  CHECK(to_hex(rig.read({.tid = bytes("E2001093")}, first_word)) == "1234");
  CHECK(requests_sent(rig) ==
        payloads({"33 02 00000000 0B 02 00000000 2000 E2001093 06 01 01000000 01",
                  "33 02 00000000 0B 02 00000000 2000 E2001093 06 03 00000000 01"}));
}

TEST_CASE("a tag whose TID has no serial number is named by its PC and EPC") {
  for (const char* tid : {"E2001093", ""}) {
    const Rig rig(quiet_uri);
    rig.place(cat(R"([{"epc":"CAFE","pc":"0C21","tid":")", tid, "\"}]"));
    rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD"));
    CHECK(contains(rig.sent(),
                   framed("34 02 00000000 0B 01 10000000 2000 0C21CAFE 08 03 00000000 01 ABCD")));
  }
}

TEST_CASE("duplicates, and a TID that fits several tags, are ambiguous") {
  const Rig rig(real_uri);
  rig.place(R"([{"epc":"CAFE"}, {"epc":"CAFE"}])");
  for (const rfidhal::Target& target :
       {by_epc("CAFE"), rfidhal::Target{.tid = bytes("E2801160")}}) {
    CHECK(status_of([&] { rig.write(target, Bank::user, 0, bytes("ABCD")); }) == RFH_E_AMBIGUOUS);
  }
  CHECK(rig.control("state")["changes"] == 0);
}

TEST_CASE("tags with TIDs of less than six words are told apart") {
  const rfidhal::Target by_chip{.tid = bytes("E2001093")};
  const std::pair<const char*, rfidhal::Target> cases[] = {
      {R"([{"epc":"CAFE","tid":"E2001093"}, {"epc":"BEEF","tid":"E2001093"}])", by_chip},
      {R"([{"epc":"CAFE","tid":"E2001093"}, {"epc":"BEEF","tid":"E20010930000000000000001"}])",
       by_chip},
      {R"([{"epc":"CAFE","tid":"E200600300000001"}, {"epc":"CAFE","tid":"E200600300000002"}])",
       by_epc("CAFE")},
      {R"([{"epc":"CAFE","tid":"E20060030001"}, {"epc":"CAFE","tid":"E20060030002"}])",
       by_epc("CAFE")},
      {R"([{"epc":"CAFE","tid":"E2003412010203040001"},
           {"epc":"CAFE","tid":"E2003412010203040002"}])",
       by_epc("CAFE")},
      {R"([{"epc":"CAFE"}, {"epc":"CAFE","tid":"E200600300000002"}])", by_epc("CAFE")},
      {R"([{"epc":"CAFE"}, {"epc":"CAFE","tid":"E2001093"}])", by_epc("CAFE")}};
  const Rig rig(real_uri);
  for (const auto& one : cases) {
    INFO(std::string(one.first));
    rig.place(one.first);
    CHECK(status_of([&] { rig.write(one.second, Bank::user, 0, bytes("ABCD")); }) ==
          RFH_E_AMBIGUOUS);
  }
  CHECK(rig.control("state")["changes"] == 0);
  rig.place(R"([{"epc":"CAFE","tid":"E2001093"}, {"epc":"BEEF"}])");
  rig.write(by_chip, Bank::user, 0, bytes("ABCD"));
  CHECK(to_hex(rig.read(by_epc("CAFE"), first_word)) == "ABCD");
}

TEST_CASE("the filters of inventories hide no duplicate, and stay set") {
  constexpr std::pair<const char*, const char*> filters[] = {
      {"nur.inventory_rssi", R"({"min_dbm":-40,"max_dbm":0})"},
      {"nur.read_rssi", R"({"min_dbm":-40,"max_dbm":0})"},
      {"nur.epc_bytes", "12"}};
  for (const auto& filter : filters) {
    INFO(std::string(filter.first));
    const Rig rig(quiet_uri);
    rig.place(R"([{"epc":"CAFE","rssi_dbm":-30}, {"epc":"CAFE","rssi_dbm":-60}])");
    rig.set(filter.first, filter.second);
    CHECK(status_of([&] { rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD")); }) ==
          RFH_E_AMBIGUOUS);
    CHECK(rig.value(filter.first) == json(filter.second));
  }
}

TEST_CASE("a tag with a short TID, or with XPC words, is still hit alone") {
  for (const char* oddity : {R"("tid":"E2001093")", R"("xpc":"8001")"}) {
    INFO(std::string(oddity));
    const Rig rig(quiet_uri);
    rig.place(
        cat(R"([{"epc":"CAFE0001","user":"0000","rssi_dbm":-30}, {"epc":"CAFE","user":"0000",)",
            oddity, "}]"));
    rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD"));
    CHECK(to_hex(rig.read(by_epc("CAFE"), first_word)) == "ABCD");
    CHECK(to_hex(rig.read(by_epc("CAFE0001"), first_word)) == "0000");
  }
}

TEST_CASE("a tag is reached whatever the session and target of inventories") {
  const Rig rig(quiet_uri);
  rig.set("session", "2");
  CHECK(rig.inventory().size() == 5);
  CHECK(rig.inventory().empty());
  rig.write(by_epc(first_epc), Bank::user, 0, bytes("ABCD"));
  CHECK(rig.inventory().empty());
}

TEST_CASE("a failed write gives the cause, the vendor's code and the words written") {
  struct Failure {
    const char* reply;
    rfh_status status;
    std::optional<std::uint32_t> words_written;
  };
  constexpr rfh_status unknown = RFH_E_OUTCOME_UNKNOWN;
  const Failure failures[] = {{"34 22", RFH_E_NO_TAG, {}},
                              {"34 24", RFH_E_PASSWORD, {}},
                              {"34 42 04 01", RFH_E_LOCKED, 1},
                              {"34 42 0B 00", RFH_E_LOW_POWER, 0},
                              {"34 42", RFH_E_TAG, {}},
                              {"34 05 06", RFH_E_READER, {}},
                              {"34 11", RFH_E_READER, {}},
                              {"34 40", unknown, {}},
                              {"34 41 01", unknown, 1},
                              {"34 20", unknown, {}},
                              {"34 21", unknown, {}},
                              {"34 63", unknown, {}},
                              {"34 7E", unknown, {}},
                              {"34 00 01", unknown, 1},
                              {"34 00", unknown, {}}};
  const Rig rig(prefix_uri);
  for (const Failure& failure : failures) {
    INFO(std::string(failure.reply));
    forget_sent(rig);
    rig.answer(framed("34 02 00000000 09 01 20000000 1000 CAFE 0A 03 00000000 02 11223344"),
               framed(failure.reply));
    const rfidhal::Error error =
        error_of([&] { rig.write(by_epc("CAFE"), Bank::user, 0, bytes("11223344")); });
    CHECK(error.status() == failure.status);
    CHECK(error.vendor_code() == bytes(failure.reply)[1]);
    CHECK(error.words_written() == failure.words_written);
    CHECK(count_starting(payloads_in(rig.sent()), "34") == 1);
  }
}

TEST_CASE("a read that is short of what was asked is a failure") {
  const Rig rig(prefix_uri);
  for (int host_tries = 0; host_tries < 4; ++host_tries) {
    rig.answer(framed("33 02 00000000 09 01 20000000 1000 CAFE 06 03 00000000 02"),
               framed("33 00 1122"));
  }
  CHECK(status_of([&] { rig.read(by_epc("CAFE"), {Bank::user, 0, 2}); }) == RFH_E_TAG);
}

TEST_CASE("a change that the tag does not confirm is read back where it can be, and else unknown") {
  const Rig rig(real_uri);
  rig.control("air", json(R"({"lose_confirmation":1})"));
  rig.place(R"([{"epc":"CAFE","user":"1111222233334444","kill_password":"11223344"}])");
  rig.write(by_epc("CAFE"), Bank::user, 0, bytes("AAAA"));
  rig.run("block_write", R"({"epc":"CAFE","bank":"user","word":1,"data":"BBBB"})");
  rig.run("block_erase", R"({"epc":"CAFE","bank":"user","word":2,"words":1})");
  CHECK(rig.run("nur.block_write", R"({"epc":"CAFE","bank":"user","word":3,"block_words":0,
                                       "data":"CCCC"})")["words_written"] == 1);
  CHECK(rig.control("field")["tags"].at(0)["user"] == "AAAABBBB0000CCCC");
  CHECK(status_of([&] { rig.lock(by_epc("CAFE"), {.user = rfidhal::Lock::lock}); }) ==
        RFH_E_OUTCOME_UNKNOWN);
  CHECK(status_of([&] { rig.run("block_permalock", R"({"epc":"CAFE","blocks":[0]})"); }) ==
        RFH_E_OUTCOME_UNKNOWN);
  const rfidhal::Error error = error_of([&] { rig.kill(by_epc("CAFE"), 0x11223344); });
  CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(contains(error.what(), "0x40"));
  CHECK(rig.control("state")["changes"] == 7);
}

TEST_CASE("a kill is refused for its password only if the tag still answers") {
  const Rig rig(quiet_uri);
  const std::string tid = "13 02 00000000 6000 E28011601111222233334444";
  rig.place(R"([{"epc":"CAFE","tid":"E28011601111222233334444","kill_password":"11223344"}])");
  const auto kill = [&] { rig.kill(by_epc("CAFE"), 1); };
  CHECK(status_of(kill) == RFH_E_PASSWORD);
  for (int tries = 0; tries < 2; ++tries) {
    rig.answer(framed(cat("33 02 00000000", tid, "06 01 01000000 01")), framed("33 22"));
  }
  CHECK(status_of(kill) == RFH_E_OUTCOME_UNKNOWN);
}

TEST_CASE("a failed selection is no_tag only if the tag still answers") {
  const Rig rig(quiet_uri);
  const std::string tid = "13 02 00000000 6000 E28011601111222233334444";
  rig.place(R"([{"epc":"CAFE","tid":"E28011601111222233334444","user":"0000"}])");
  std::string request;
  std::function<void()> change;
  SUBCASE("after a kill") {
    request = "37 03 01000000" + tid;
    change = [&] { rig.kill(by_epc("CAFE"), 1); };
  }
  SUBCASE("after a write") {
    request = cat("34 02 00000000", tid, "08 03 00000000 01 ABCD");
    change = [&] { rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD")); };
  }
  const std::string reply = framed(request.substr(0, 2) + "22");
  rig.answer(framed(request), reply);
  CHECK(status_of(change) == RFH_E_NO_TAG);
  rig.answer(framed(request), reply);
  for (int tries = 0; tries < 2; ++tries) {
    rig.answer(framed(cat("33 02 00000000", tid, "06 01 01000000 01")), framed("33 22"));
  }
  const rfidhal::Error error = error_of(change);
  CHECK(error.status() == RFH_E_OUTCOME_UNKNOWN);
  CHECK(error.vendor_code() == 0x22U);
}

TEST_CASE("a module without inventory + read sees a duplicate by deselecting the first tag's TID") {
  const rfidhal::Sim sim("nur+tcp://127.0.0.1:0?air=real&rate=100000&miss_round=0&miss_select=0");
  const char* const capabilities =
      "0B 00 26000000 CF810000 00000000 1B000000 01000000 F401 1400 B802 0100 0000";
  control(sim, "answer",
          Value::object({{"request", framed("0B")}, {"reply", framed(capabilities)}}));
  const Rig rig(sim.uri());
  place_tags(sim, R"([{"epc":"CAFE"}, {"epc":"CAFE"}, {"epc":"BEEF"}])");
  CHECK(status_of([&] { rig.write(by_epc("CAFE"), Bank::user, 0, bytes("ABCD")); }) ==
        RFH_E_AMBIGUOUS);
  rig.write(by_epc("BEEF"), Bank::user, 0, bytes("ABCD"));
  CHECK(control(sim, "state")["changes"] == 1);
}

TEST_CASE("a block write too long for one request is split, and counts across the parts") {
  const Rig rig(cat(quiet_uri, "&rate=100000"));
  const std::string data(512, 'A');
  const std::string arguments =
      cat(R"({"epc":"CAFE","bank":"user","word":0,"data":")", data, "\"}");
  rig.place(cat(R"([{"epc":"CAFE","user":")", std::string(512, '0'), "\"}]"));
  CHECK(rig.run("block_write", arguments)["words_written"] == 128);
  CHECK(rig.control("field")["tags"].at(0)["user"] == data);
  rig.place(cat(R"([{"epc":"CAFE","user":")", std::string(504, '0'), "\"}]"));
  CHECK(error_of([&] { rig.run("block_write", arguments); }).words_written() == 126U);
}

}  // namespace
}  // namespace rfh::test
