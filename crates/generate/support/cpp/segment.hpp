// The shared memory through which the overseer and the nodes on its host exchange the mode.
//
// It is a row of 64-bit words, each written by one store, so that nobody takes a lock:
// a format mark; the overseer's last sign of life in milliseconds, times 256, plus the mode; how many
// milliseconds that sign holds; for each mode, the time at which it was last asked for. The modes' names follow.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <sstream>
#include <string>
#include <vector>

namespace PACKAGE::generated
{

class Segment
{
public:
  /// Null where there is none that can be trusted.
  static std::unique_ptr<Segment> attach(size_t domain)
  {
    struct stat facts {};
    if (::stat("/proc/self/ns/net", &facts) != 0) {
      return nullptr;
    }
    const auto path = "/dev/shm/ros_overseer_" + std::to_string(::geteuid()) + "_" +
      std::to_string(facts.st_ino) + "_" + std::to_string(domain);
    const int file = ::open(path.c_str(), O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) {
      return nullptr;
    }
    const bool fits = ::fstat(file, &facts) == 0 && facts.st_uid == ::geteuid() &&
      static_cast<size_t>(facts.st_size) >= names_offset;
    const auto size = static_cast<size_t>(facts.st_size);
    void * memory = fits ? ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0) : MAP_FAILED;
    ::close(file);
    auto segment = memory == MAP_FAILED ? nullptr : std::make_unique<Segment>(memory, size);
    return segment && segment->words_[0] == format ? std::move(segment) : nullptr;
  }

  Segment(void * memory, size_t size)
  : words_(static_cast<std::atomic<uint64_t> *>(memory)), size_(size)
  {
    std::istringstream names(std::string(static_cast<const char *>(memory) + names_offset, size - names_offset));
    for (std::string name; modes_.size() < most_modes && names >> name; ) {
      modes_.push_back(name);
    }
  }

  Segment(const Segment &) = delete;
  Segment & operator=(const Segment &) = delete;
  ~Segment() {::munmap(words_, size_);}

  /// Nothing where the overseer has given no sign of life in time.
  std::optional<std::string> mode() const
  {
    const uint64_t word = words_[status];
    const uint64_t beat = word / 256, index = word % 256, now = now_ns() / 1000000;
    const bool is_fresh = beat > 0 && beat <= now && now - beat <= words_[patience];
    return is_fresh && index < modes_.size() ? std::optional(modes_[index]) : std::nullopt;
  }

  bool request(const std::string & name)
  {
    const auto found = std::find(modes_.begin(), modes_.end(), name);
    if (found != modes_.end()) {
      words_[requests + static_cast<size_t>(found - modes_.begin())] = now_ns();
    }
    return found != modes_.end();
  }

private:
  static constexpr uint64_t format = 0x4D4F44455F763031;
  static constexpr size_t status = 1, patience = 2, requests = 3, most_modes = 64;
  static constexpr size_t names_offset = 8 * (requests + most_modes);

  static uint64_t now_ns()
  {
    return static_cast<uint64_t>(std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count());
  }

  std::atomic<uint64_t> * words_;
  size_t size_;
  std::vector<std::string> modes_;
};

}  // namespace PACKAGE::generated
