// A thread that talks to a device, and the channels between it and the callbacks.
#pragma once

#include <algorithm>
#include <chrono>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <utility>

#include "PACKAGE/generated/base_node.hpp"

namespace PACKAGE::generated
{

/// Never waits for the other end. When it is full, the oldest item goes.
template<class Item>
class Channel
{
public:
  explicit Channel(size_t depth)
  : depth_(depth) {}

  void put(Item item)
  {
    const std::lock_guard lock(mutex_);
    if (items_.size() == depth_) {
      items_.pop_front();
    }
    items_.push_back(std::move(item));
    if (const auto timer = wake_.lock()) {
      timer->reset();
    }
  }

  std::optional<Item> take()
  {
    const std::lock_guard lock(mutex_);
    if (items_.empty()) {
      return std::nullopt;
    }
    std::optional<Item> item = std::move(items_.front());
    items_.pop_front();
    return item;
  }

  void clear()
  {
    const std::lock_guard lock(mutex_);
    items_.clear();
  }

  /// While the result lives, the executor calls `hook` with each item. A timer that is
  /// cancelled until an item comes wakes it, in the same way on every distribution.
  template<class RosNode, class Hook>
  std::shared_ptr<void> deliver(RosNode & node, Guard & guard, Group group, Hook hook)
  {
    const auto drain = [this, &guard, hook](rclcpp::TimerBase & timer) {
        std::unique_lock lock(mutex_);
        timer.cancel();
        const auto items = std::exchange(items_, {});
        lock.unlock();
        for (const auto & item : items) {
          guard.run([&] {hook(item);});
        }
      };
    const auto timer = node.create_wall_timer(std::chrono::nanoseconds(1), drain, group);
    const std::lock_guard lock(mutex_);
    wake_ = timer;
    return timer;
  }

private:
  const size_t depth_;
  std::mutex mutex_;
  std::deque<Item> items_;
  std::weak_ptr<rclcpp::TimerBase> wake_;
};

class DeviceThread
{
public:
  using Hook = std::function<void ()>;

  DeviceThread(Guard & guard, std::chrono::nanoseconds period, Hook open, Hook poll, Hook close)
  : thread_([this, &guard, period, open, poll, close] {
        const auto attempt = [&guard](const Hook & hook) {
            try {
              hook();
              return true;
            } catch (...) {
              guard.fail(std::current_exception());
              return false;
            }
          };
        if (attempt(open)) {
          auto due = SteadyClock::now();
          while (stopped_.wait_until(due) == std::future_status::timeout && attempt(poll)) {
            due = std::max(due + period, SteadyClock::now());
          }
          attempt(close);
        }
      }) {}

  ~DeviceThread()
  {
    stop_.set_value();
    thread_.join();
  }

private:
  std::promise<void> stop_;
  std::future<void> stopped_{stop_.get_future()};
  std::thread thread_;
};

}  // namespace PACKAGE::generated
