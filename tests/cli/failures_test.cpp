// Each way of not reaching a reader has its own status, and a message that names the cause.
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>

#include "program.hpp"

namespace rfh::test {
namespace {

void expect_failure(const std::string& uri, const char* status, int exit, std::string_view cause) {
  const Value error = failure({"info", uri});
  INFO(error);
  CHECK(error["error"] == status);
  CHECK(error["exit"] == exit);
  CHECK(contains(error["message"].as_text(), cause));
}

std::string port_in(const std::string& uri) {
  const std::size_t start = uri.find("://") + 3;
  return uri.substr(start, uri.find('?') - start);
}

TEST_CASE("a mistake in the URI is wrong usage") {
  expect_failure("/dev/ttyACM0", "bad_uri", 2, "DRIVER+LINK://");
  expect_failure("acme+sim://", "unknown_driver", 2, "'acme'");
  expect_failure("nur+sim://?tgs=5", "unknown_option", 2, "did you mean 'tags'");
}

TEST_CASE("a missing port is named") {
  const Scratch scratch;
  expect_failure("nur+serial://" + scratch.path("ttyACM0"), "not_found", 1, "ttyACM0");
  const Finished plain = attempt({"info", "nur+serial://" + scratch.path("ttyACM0")});
  CHECK(plain.err.starts_with("rfidhal: "));
  CHECK(plain.err.ends_with(" [not_found]\n"));
}

TEST_CASE("a port that another program holds is busy") {
  Program sim({"sim", "nur", "--pty"});
  const std::string uri = sim.line();
  Program holder({"inventory", uri, "--json"});
  holder.line();
  expect_failure(uri, "busy", 1, "another program");
}

TEST_CASE("a forbidden port says how to get permission") {
  Program sim({"sim", "nur", "--pty"});
  const std::string uri = sim.line();
  REQUIRE(chmod(port_in(uri).c_str(), 0) == 0);
  Strings command = {cli, "info", uri};
  if (geteuid() == 0) {
    command.insert(command.begin(), {"setpriv", "--bounding-set=-dac_override,-dac_read_search"});
  }
  const Finished finished = run(command);
  INFO(finished.err);
  CHECK(finished.status == 1);
  CHECK(contains(finished.err, port_in(uri)));
  CHECK(contains(finished.err, "permission denied"));
  CHECK(contains(finished.err, "[permission]"));
}

TEST_CASE("a mute reader times out by itself") {
  expect_failure("nur+sim://?mute=true", "timeout", 1, "answer");
}

TEST_CASE("Ctrl-C ends the wait for a reader that does not answer") {
  const ServedEmulator served("nur", "mute=true");
  Program program({"info", served.address(), "--timeout", "1m", "--json"});
  REQUIRE(eventually([&] { return served.act("cable")["connections"] != 0; }));
  program.signal(SIGINT);
  const Finished finished = program.wait();
  CHECK(finished.status == 1);
  CHECK(json(finished.err)["error"] == "cancelled");
}

TEST_CASE("output that cannot be written is a failure") {
  const Finished full = run({"sh", "-c", R"("$0" inventory nur+sim:// --json > /dev/full)", cli});
  CHECK(full.status == 1);
  CHECK(contains(full.err, "no space left"));
}

}  // namespace
}  // namespace rfh::test
