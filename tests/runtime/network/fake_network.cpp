#include "fake_network.hpp"

#include <arpa/inet.h>
#include <dlfcn.h>
#include <linux/filter.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <map>
#include <mutex>
#include <thread>

#include "../fork/forked.hpp"

namespace rfh::test {
namespace {

struct NameRecord {
  Strings addresses;
  unsigned lookups = 0;
  std::chrono::milliseconds delay{};
  // The lookups with these numbers block.
  unsigned stalled_from = 0;
  unsigned stalled_to = 0;
};

struct FakeNetwork {
  std::mutex mutex;
  std::map<std::string, NameRecord> names;
  unsigned lookups = 0;
  std::function<void(FunctionRef<void()>)> connect_hook;
};

// Never destroyed: the library's lookups may outlive the tests.
FakeNetwork& network = *new FakeNetwork;

[[maybe_unused]] const int network_is_free_after_fork = ::pthread_atfork(
    [] { network.mutex.lock(); }, [] { network.mutex.unlock(); }, [] { network.mutex.unlock(); });

Strings fake_lookup(const std::string& name) {
  std::unique_lock lock(network.mutex);
  ++network.lookups;
  if (!network.names.contains(name)) {
    return {name};
  }
  NameRecord& record = network.names[name];
  const unsigned number = record.lookups++;
  const auto answer_at = std::chrono::steady_clock::now() + record.delay;
  while (std::chrono::steady_clock::now() < answer_at ||
         (number >= record.stalled_from && number < record.stalled_to)) {
    lock.unlock();
    std::this_thread::sleep_for(20ms);
    lock.lock();
  }
  return record.addresses;
}

int option_of(int socket, int level, int option) {
  int value = 0;
  socklen_t size = sizeof value;
  return ::getsockopt(socket, level, option, &value, &size) == 0 ? value : 0;
}

}  // namespace

FakeName::FakeName(Strings addresses) {
  const std::lock_guard lock(network.mutex);
  name_ = cat("reader", network.names.size(), ".test");
  network.names[name_].addresses = std::move(addresses);
}

void FakeName::move_to(Strings addresses) const {
  const std::lock_guard lock(network.mutex);
  network.names[name_].addresses = std::move(addresses);
}

void FakeName::stall() const {
  const std::lock_guard lock(network.mutex);
  network.names[name_].stalled_from = network.names[name_].lookups;
  network.names[name_].stalled_to = UINT32_MAX;
}

void FakeName::answer() const {
  const std::lock_guard lock(network.mutex);
  network.names[name_].stalled_to = 0;
}

void FakeName::answer_new_ones() const {
  const std::lock_guard lock(network.mutex);
  network.names[name_].stalled_to = network.names[name_].stalled_from + 1;
}

void FakeName::slow_down(std::chrono::milliseconds delay) const {
  const std::lock_guard lock(network.mutex);
  network.names[name_].delay = delay;
}

unsigned FakeName::lookups() const {
  const std::lock_guard lock(network.mutex);
  return network.names[name_].lookups;
}

unsigned all_lookups() {
  const std::lock_guard lock(network.mutex);
  return network.lookups;
}

void drop_packets(const rfidhal::SimView& sim, bool drop) {
  for (const auto& [socket, target] : open_descriptors()) {
    sockaddr_in own{};
    socklen_t size = sizeof own;
    if (option_of(socket, SOL_SOCKET, SO_ACCEPTCONN) != 0 &&
        ::getsockname(socket, reinterpret_cast<sockaddr*>(&own), &size) == 0 &&
        cat(::inet_ntoa(own.sin_addr), ":", ntohs(own.sin_port)) == address_of(sim)) {
      sock_filter accept_nothing = BPF_STMT(BPF_RET | BPF_K, 0);
      const sock_fprog program{1, &accept_nothing};
      if (::setsockopt(socket, SOL_SOCKET, drop ? SO_ATTACH_FILTER : SO_DETACH_FILTER, &program,
                       sizeof program) == 0) {
        return;
      }
    }
  }
  fail(RFH_E_INTERNAL, "cannot filter the packets to ", sim.uri());
}

std::set<unsigned long> connecting_sockets() {
  std::set<unsigned long> inodes;
  for (const auto& [socket, target] : open_descriptors()) {
    tcp_info info{};
    socklen_t size = sizeof info;
    struct stat status {};
    if (::getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size) == 0 &&
        info.tcpi_state == TCP_SYN_SENT && ::fstat(socket, &status) == 0) {
      inodes.insert(status.st_ino);
    }
  }
  return inodes;
}

void around_connect(std::function<void(FunctionRef<void()>)> hook) {
  const std::lock_guard lock(network.mutex);
  network.connect_hook = std::move(hook);
}

}  // namespace rfh::test

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved.
extern "C" [[gnu::visibility("default")]] int getaddrinfo(const char* name, const char* service,
                                                          const addrinfo* hints, addrinfo** found) {
  const auto real = reinterpret_cast<decltype(&getaddrinfo)>(::dlsym(RTLD_NEXT, "getaddrinfo"));
  addrinfo numeric = hints != nullptr ? *hints : addrinfo{};
  numeric.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV;
  *found = nullptr;
  addrinfo** end = found;
  for (const std::string& address : rfh::test::fake_lookup(name)) {
    if (real(address.c_str(), service, &numeric, end) == 0) {
      end = &(*end)->ai_next;
    }
  }
  return *found != nullptr ? 0 : EAI_NONAME;
}

extern "C" [[gnu::visibility("default")]] int connect(int socket, const sockaddr* peer,
                                                      socklen_t size) {
  std::unique_lock lock(rfh::test::network.mutex);
  const auto hook = rfh::test::network.connect_hook;
  lock.unlock();
  long result = 0;
  int error = 0;
  const auto real = [&] {
    result = ::syscall(SYS_connect, socket, peer, size);
    error = errno;
  };
  hook ? hook(real) : real();
  errno = error;
  return static_cast<int>(result);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
