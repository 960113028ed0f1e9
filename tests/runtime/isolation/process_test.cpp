// The helper process: what it holds, and when it ends.
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <thread>

#include "fragile.hpp"

namespace rfh::test {
namespace {

TEST_CASE("no code of an isolated plugin, or of one that is only listed, enters this process") {
  const Rig isolated(fragile(""));
  const Rig emulated("iur+sim://?tags=2&isolate=true");
  const rfidhal::Sim served("rfe+tcp://127.0.0.1:0?tags=3&isolate=true");
  const Rig usual("nur+sim://");
  CHECK(emulated.inventory().size() == 2);
  CHECK(Rig(served.uri() + "?isolate=true").inventory().size() == 3);
  CHECK(rfidhal::decode("mti?isolate=true", bytes("0102")).counters.bytes_skipped == 2);
  CHECK(contains(rfidhal::plugins(), "fragile.so"));
  rfidhal::validate(fragile(""), R"({"power_dbm": 3})");

  const std::string maps = process_file("self", "maps");
  CHECK(contains(maps, "/nur.so"));
  CHECK(contains(process_file(cat(process_of(isolated)), "maps"), "/fragile.so"));
  for (const char* file : {"/fragile.so", "/iur.", "/rfe.", "/mti."}) {
    CHECK_MESSAGE(!contains(maps, file), std::string(file));
  }
}

TEST_CASE("a real driver that is killed in a stream resumes with its settings") {
  const Rig reader("nur+sim://?tags=1&isolate=true");
  reader.apply("power_dbm", 12);
  reader.start();
  await_event(reader, Kind::tag);
  for (const auto& task : std::filesystem::directory_iterator("/proc/self/task")) {
    const std::string all =
        process_file("self/task/" + task.path().filename().string(), "children");
    for (const std::string_view child : split(all, " ")) {
      if (contains(process_file(child, "cmdline"), "/nur.so")) {
        ::kill(std::stoi(std::string(child)), SIGKILL);
      }
    }
  }
  events_until(reader.queue(), Kind::link_down);
  events_until(reader.queue(), Kind::link_up);
  CHECK(await_event(reader, Kind::tag).tag().epc_hex() == first_epc);
  CHECK(reader.value("power_dbm") == 12);
}

TEST_CASE("the helper outlives the thread that opened its reader, and holds none of our files") {
  const Scratch scratch;
  const int own = ::open(scratch.write("own", "").c_str(), O_RDONLY);
  const int inheritable = ::fcntl(own, F_DUPFD, 20);
  std::optional<Rig> reader;
  std::thread([&] { reader.emplace(fragile("")); }).join();
  ::close(own);
  ::close(inheritable);
  CHECK(reader->inventory().size() == 1);
  CHECK(reader->counters().reconnects == 0);
  const auto files = std::filesystem::directory_iterator(cat("/proc/", process_of(*reader), "/fd"));
  CHECK(std::distance(begin(files), end(files)) == 4);  // The standard streams, and its own.
}

TEST_CASE("the helper ends with a parent that is killed, even while its driver spins") {
  Process parent(
      {cli, "inventory", "fragile+none://spin-stream?isolate=true&hang_ms=600000", "--json"},
      {"RFIDHAL_PLUGIN_PATH=" + built_folder + "fragile"});
  parent.line();
  std::string children;
  for (const auto& task :
       std::filesystem::directory_iterator(cat("/proc/", parent.id(), "/task"))) {
    children +=
        process_file(cat(parent.id(), "/task/", task.path().filename().string()), "children");
  }
  const int helper = std::stoi(children);
  REQUIRE(eventually([&] { return contains(process_file(cat(helper), "status"), "running"); }));
  CHECK(::getpgid(helper) != ::getpgid(parent.id()));  // So Ctrl-C does not reach it.
  parent.signal(SIGKILL);
  CHECK(eventually([&] { return !is_running(helper); }));
}

TEST_CASE("a crash is survived in a program that ignores SIGCHLD") {
  const auto before = std::signal(SIGCHLD, SIG_IGN);
  {
    const Rig reader(fragile("segv-stream"));
    reader.start();
    CHECK(contains(await_event(reader, Kind::link_down).text(), "the driver ended"));
    events_until(reader.queue(), Kind::link_up);
  }
  std::signal(SIGCHLD, before);
}

TEST_CASE("a plugin's destructors run after it was listed, passed over or used") {
  const Scratch scratch;
  const Strings environment = {"RFIDHAL_PLUGIN_PATH=" + built_folder + "fragile",
                               "FRAGILE_LOCK=" + scratch.path("lock")};
  for (const Strings& command : {Strings{cli, "plugins"}, Strings{cli, "info", "nur+sim://"},
                                 Strings{cli, "info", "fragile+none://?isolate=true"}}) {
    CHECK(run(command, environment).status == 0);
    CHECK_FALSE(std::filesystem::exists(scratch.path("lock")));
  }
}

TEST_CASE("a file that now holds other functions is not taken for the reader's driver") {
  const Scratch folder;
  const std::string file = folder.path("fragile.so");
  std::filesystem::copy(built_folder + "fragile/fragile.so", file);
  Process gateway({cli, "inventory", "fragile+none://segv-stream?isolate=true", "--json"},
                  {"RFIDHAL_PLUGIN_PATH=" + folder.path()});
  gateway.line();
  std::filesystem::copy(built_folder + "fragile_read_only/fragile_read_only.so", file + ".new");
  std::filesystem::rename(file + ".new", file);
  CHECK(contains(gateway.error_line(), "other functions"));
}

TEST_CASE("without the helper, plugins load as usual, and isolation is refused") {
  const Scratch copy;
  std::filesystem::copy(RFH_BINARY_DIR "/bin", copy.path("bin"));
  std::filesystem::create_directories(copy.path("lib/rfidhal"));
  for (const char* file : {"librfidhal.so.1", "rfidhal/nur.so", "rfidhal/nur.emulator.so"}) {
    std::filesystem::copy(cat(RFH_BINARY_DIR "/lib/", file), copy.path(cat("lib/", file)));
  }
  const std::string program = copy.path("bin/rfidhal");
  CHECK(line_with(run({program, "plugins", "--json"}), "name", "nur").is_object());
  CHECK(run({program, "info", "nur+sim://"}).status == 0);
  const Value refusal = json(run({program, "info", "nur+sim://?isolate=true", "--json"}).err);
  CHECK(refusal["error"] == "unsupported");
  CHECK(contains(refusal["message"].as_text(), "rfidhal-helper"));
}

}  // namespace
}  // namespace rfh::test
