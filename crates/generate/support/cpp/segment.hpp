// The shared memory through which the overseer and the nodes on its host exchange the mode.
//
// It starts with 64-bit words. Each is written by a single store, so that nobody needs a lock.
//
//     word 0        the magic number
//     word 1        the time of the overseer's last update in milliseconds, times 256, plus the mode's index
//     word 2        for how many milliseconds an update is valid
//     words 3..66   for each mode, the time of the last request for it in nanoseconds
//
// The modes' names follow, separated by spaces. Times are on the monotonic clock. The overseer creates the
// segment in `segment.py`.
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
  /// Opens the overseer's segment. Returns null if there is none, or it cannot be trusted.
  static std::unique_ptr<Segment> attach(size_t domain)
  {
    const auto path = path_for(domain);
    if (!path) {
      return nullptr;
    }

    // Anyone can write to /dev/shm, so the path could be a link, a pipe, or another user's file.
    const int file = ::open(path->c_str(), O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) {
      return nullptr;
    }
    auto segment = map_if_trusted(file);
    ::close(file);

    if (!segment || segment->words_[magic_word] != magic) {
      return nullptr;
    }
    return segment;
  }

  /// Takes ownership of a mapping.
  Segment(void * memory, size_t size)
  : words_(static_cast<std::atomic<uint64_t> *>(memory)), size_(size)
  {
    const char * names_start = static_cast<const char *>(memory) + names_offset;
    std::istringstream names(std::string(names_start, size - names_offset));

    std::string name;
    while (modes_.size() < max_modes && names >> name) {
      modes_.push_back(name);
    }
  }

  Segment(const Segment &) = delete;
  Segment & operator=(const Segment &) = delete;
  ~Segment() {::munmap(words_, size_);}

  /// The name of the current mode, or nothing if the overseer's last update is too old.
  std::optional<std::string> mode() const
  {
    const uint64_t status = words_[status_word];
    const uint64_t updated_at_ms = status / 256;
    const uint64_t index = status % 256;
    const uint64_t now_ms = now_ns() / 1'000'000;

    const bool is_fresh =
      updated_at_ms > 0 && updated_at_ms <= now_ms && now_ms - updated_at_ms <= words_[timeout_word];
    if (!is_fresh || index >= modes_.size()) {
      return std::nullopt;
    }
    return modes_[index];
  }

  /// Asks the overseer for the mode `name`. Returns false if the system has no such mode.
  bool request(const std::string & name)
  {
    const auto found = std::find(modes_.begin(), modes_.end(), name);
    if (found == modes_.end()) {
      return false;
    }

    const auto index = static_cast<size_t>(found - modes_.begin());
    words_[first_request_word + index] = now_ns();
    return true;
  }

private:
  /// "MODE_v01" in ASCII.
  static constexpr uint64_t magic = 0x4D4F44455F763031;

  static constexpr size_t magic_word = 0;
  static constexpr size_t status_word = 1;
  static constexpr size_t timeout_word = 2;
  static constexpr size_t first_request_word = 3;

  static constexpr size_t max_modes = 64;
  static constexpr size_t names_offset = 8 * (first_request_word + max_modes);

  /// Systems in other domains or network namespaces cannot hear each other, and must not share a mode.
  static std::optional<std::string> path_for(size_t domain)
  {
    struct stat network_namespace {};
    if (::stat("/proc/self/ns/net", &network_namespace) != 0) {
      return std::nullopt;
    }
    return "/dev/shm/ros_overseer_" + std::to_string(::geteuid()) + "_" +
           std::to_string(network_namespace.st_ino) + "_" + std::to_string(domain);
  }

  /// Returns null unless `file` belongs to this user and is large enough.
  static std::unique_ptr<Segment> map_if_trusted(int file)
  {
    struct stat metadata {};
    if (::fstat(file, &metadata) != 0) {
      return nullptr;
    }

    const auto size = static_cast<size_t>(metadata.st_size);
    if (metadata.st_uid != ::geteuid() || size < names_offset) {
      return nullptr;
    }

    void * memory = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) {
      return nullptr;
    }
    return std::make_unique<Segment>(memory, size);
  }

  static uint64_t now_ns()
  {
    const std::chrono::nanoseconds now = std::chrono::steady_clock::now().time_since_epoch();
    return static_cast<uint64_t>(now.count());
  }

  std::atomic<uint64_t> * words_;
  size_t size_;
  std::vector<std::string> modes_;
};

}  // namespace PACKAGE::generated
