// read, write, write-epc, lock, kill, gpio and call.
#include "program.hpp"

namespace rfh::test {
namespace {

constexpr const char* guarded_tag = R"([
    {"epc": "3074257BF7194E4000001A85", "tid": "E28011602000745A3B1C09D2",
     "user": "0000111122223333", "access_password": "1234ABCD", "kill_password": "DEADBEEF"}])";

Strings on_tag(const char* command, const ServedEmulator& served, const Strings& more) {
  Strings arguments = {command, served.address(), "--epc", first_epc};
  arguments.insert(arguments.end(), more.begin(), more.end());
  return arguments;
}

TEST_CASE("a tag is read, written, locked, renamed and killed, on each reader") {
  for (const std::string& driver : all_drivers) {
    CAPTURE(driver);
    const ServedEmulator served(driver);
    served.place(guarded_tag);
    CHECK(succeed(on_tag("read", served, {"--bank", "tid"})).out == "E28011602000745A3B1C09D2\n");

    const Strings write = on_tag("write", served, {"--bank=user", "--word=1", "--data=CAFE0123"});
    CHECK(object(write) == json(R"({"words_written": 2})"));
    CHECK(served.tag(0)["user"] == "0000CAFE01233333");
    CHECK(object(on_tag("read", served, {"--bank", "user", "--word", "2", "--words", "2"})) ==
          json(R"({"data": "01233333"})"));

    succeed(on_tag("lock", served, {"--password", "1234ABCD", "user=lock"}));
    CHECK(served.tag(0)["locks"]["user"] == "lock");
    CHECK(failure(write)["exit"] == 1);

    succeed(on_tag("write-epc", served, {"--new", "0123456789ABCDEF"}));
    CHECK(served.tag(0)["epc"] == "0123456789ABCDEF");
    const Value absent = failure(on_tag("read", served, {"--bank", "tid"}));
    CHECK(absent["error"] == "no_tag");
    CHECK(absent["exit"] == 1);

    succeed(
        {"kill", served.address(), "--epc", "0123456789ABCDEF", "--password", "DEADBEEF", "--yes"});
    CHECK(served.tag(0)["killed"] == true);
  }
}

TEST_CASE("--epc and --new take a tag URI, and --tid names a tag too") {
  const ServedEmulator served("nur");
  served.place(guarded_tag);
  succeed({"write-epc", served.address(), "--epc", "urn:epc:tag:sgtin-96:3.0614141.812345.6789",
           "--new", "urn:epc:tag:sscc-96:3.0614141.1234567890"});
  CHECK(served.tag(0)["epc"] == "3174257BF4499602D2000000");
  CHECK(succeed({"read", served.address(), "--tid", "E28011602000745A3B1C09D2", "--bank", "user"})
            .out == "00001111\n");
}

TEST_CASE("hex is taken as people paste it") {
  for (const char* epc :
       {"3074257bf7194e4000001a85", " 3074 257B F719 4E40 0000 1A85\r\n",
        "0x3074257BF7194E4000001A85", "30:74:25:7b:f7:19:4e:40:00:00:1a:85",
        "3074-257B-F719-4E40-0000-1A85",
        "0x30, 0x74, 0x25, 0x7B, 0xF7, 0x19, 0x4E, 0x40, 0x00, 0x00, 0x1A, 0x85"}) {
    CAPTURE(epc);
    CHECK(succeed(
              {"read", "nur+sim://", "--epc", epc, "--bank", "epc", "--word", "2", "--words", "6"})
              .out == cat(first_epc, "\n"));
  }
  CHECK(contains(attempt({"epc", "3074 257"}).err, "character 8 is an odd hex digit"));
  CHECK(contains(attempt({"epc", "3O74"}).err, "character 2 is not a hex digit"));
}

TEST_CASE("a password may come from a file, however it was saved") {
  const Scratch scratch;
  const ServedEmulator served("nur");
  served.place(R"([{"epc": "3074257BF7194E4000001A85", "access_password": "1234ABCD",
                    "locks": {"access_password": "lock"}}])");
  for (const std::string& content : as_windows_saves("12 34 ab cd\n")) {
    const std::string file = scratch.write("password", content);
    CHECK(succeed(on_tag("read", served, {"--bank", "reserved", "--password-file", file})).out ==
          "000000001234ABCD\n");
  }
}

TEST_CASE("no typing mistake puts a password in a message") {
  const ServedEmulator served("nur");
  served.place(guarded_tag);
  for (const Strings& slip : {Strings{"--password", "5EC12E7"},
                              {"--password", "5EC12E75"},
                              {"--pasword", "5EC12E75"},
                              {"--pasword=5EC12E75"},
                              {"--password5EC12E75"},
                              {"password=5EC12E75"},
                              {"5EC12E75"},
                              {"--password", "00", "5EC12E"}}) {
    Strings arguments = on_tag("lock", served, {"-vv", "user=lock"});
    arguments.insert(arguments.end(), slip.begin(), slip.end());
    const Finished finished = attempt(arguments);
    INFO(finished.err);
    CHECK(finished.status != 0);
    CHECK_FALSE(contains(lower(finished.out + finished.err), "ec12e"));
  }
}

TEST_CASE("what cannot be undone to a tag needs --yes") {
  const ServedEmulator served("nur");
  served.place(guarded_tag);
  for (Strings change : {on_tag("lock", served, {"--password", "1234ABCD", "user=permalock"}),
                         on_tag("lock", served, {"--password", "1234ABCD", "epc=permaunlock"}),
                         on_tag("kill", served, {"--password", "DEADBEEF"})}) {
    const Value before = served.tag(0);
    const Finished refused = attempt(change);
    CHECK(refused.status == 2);
    CHECK(contains(refused.err, "--yes"));
    CHECK(served.tag(0) == before);
    change.emplace_back("--yes");
    succeed(change);
    CHECK(served.tag(0) != before);
  }
}

TEST_CASE("a write that fails part-way says how far it came") {
  const ServedEmulator served("nur");
  served.place(R"([{"epc": "3074257BF7194E4000001A85", "permalocked_blocks": [1]}])");
  const Value error =
      failure(on_tag("write", served, {"--bank=user", "--word=2", "--data=AAAABBBBCCCCDDDD"}));
  CHECK(error["error"] == "locked");
  CHECK(error["words_written"] == 2);
  CHECK(error.has("vendor_code"));
}

TEST_CASE("call wants --yes for every risk but none") {
  CHECK(object({"call", unruly, "unruly.none"}).has("said"));
  for (const char* risk : {"irreversible", "permanent", "carrier", "unknown"}) {
    const Value refused = failure({"call", unruly, cat("unruly.", risk)});
    CHECK(refused["exit"] == 2);
    CHECK(contains(refused["message"].as_text(), "--yes"));
    CHECK(object({"call", unruly, cat("unruly.", risk), "--yes"}).has("said"));
  }
}

TEST_CASE("call takes its arguments as JSON, or as NAME=VALUE") {
  for (const char* driver : {"nur", "mti"}) {
    CAPTURE(driver);
    const ServedEmulator served(driver);
    served.place(guarded_tag);
    succeed({"call", served.address(), "block_erase",
             R"({"epc": "3074257BF7194E4000001A85", "bank": "user", "word": 1, "words": 1})"});
    succeed({"call", served.address(), "block_write", cat("epc=", first_epc), "bank=user", "word=3",
             "data=0042"});
    CHECK(served.tag(0)["user"] == "0000000022220042");
  }
}

TEST_CASE("gpio drives an output, on each reader that has pins") {
  for (const char* driver : {"nur", "iur", "rfe"}) {
    CAPTURE(driver);
    const ServedEmulator served(driver);
    const std::vector<Value> pins = objects({"gpio", served.address()});
    REQUIRE_FALSE(pins.empty());
    const auto output = std::find_if(pins.begin(), pins.end(),
                                     [](const Value& pin) { return pin["direction"] == "output"; });
    const Value pin = (output != pins.end() ? *output : pins.back())["pin"];
    succeed({"gpio", served.address(), pin.dump() + "=1"});
    CHECK(served.act("state")["outputs"].size() == 1);
    succeed({"gpio", served.address(), pin.dump() + "=0"});
    CHECK(served.act("state")["outputs"].size() == 0);
  }
}

TEST_CASE("gpio --watch prints the changes of an input") {
  const ServedEmulator served("nur");
  Program watch({"gpio", served.address(), "--watch", "--pins", "1", "--count", "1", "--json"});
  // The pins as they are come first, once the watch has begun.
  CHECK(json(watch.line())["direction"] == "input");
  served.act("set_input", json(R"({"pin": 1, "level": true})"));
  const Finished finished = watch.wait();
  CHECK(finished.status == 0);
  REQUIRE(finished.lines().size() == 1);
  CHECK(objects_in(finished)[0].erase("time") ==
        json(R"({"event": "gpio", "pin": 1, "level": 1})"));
}

}  // namespace
}  // namespace rfh::test
