// The thread that polls a device, and the channels between it and the node's callbacks.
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

/// A queue between two threads that never waits for the other end. When it is full, it drops the oldest item.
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

    if (const auto timer = delivery_timer_.lock()) {
      timer->reset();
    }
  }

  /// Removes and returns the oldest item, if there is one.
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

  /// While the result lives, the executor calls `hook` with each item.
  ///
  /// A timer wakes the executor, because that works in the same way on every distribution. It is cancelled
  /// while the channel is empty, and `put` restarts it.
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
    delivery_timer_ = timer;
    return timer;
  }

private:
  const size_t depth_;
  std::mutex mutex_;
  std::deque<Item> items_;
  std::weak_ptr<rclcpp::TimerBase> delivery_timer_;
};

/// Polls a device for as long as it lives. It calls `close` only if `open` returned.
class DeviceThread
{
public:
  using Hook = std::function<void ()>;

  DeviceThread(Guard & guard, std::chrono::nanoseconds period, Hook open, Hook poll, Hook close)
  : guard_(guard),
    thread_([this, period, open, poll, close] {run(period, open, poll, close);}) {}

  ~DeviceThread()
  {
    stop_.set_value();
    thread_.join();
  }

private:
  void run(std::chrono::nanoseconds period, const Hook & open, const Hook & poll, const Hook & close)
  {
    if (!try_hook(open)) {
      return;
    }

    auto next_poll = SteadyClock::now();
    while (stop_requested_.wait_until(next_poll) == std::future_status::timeout) {
      if (!try_hook(poll)) {
        break;
      }
      // Polls that were missed are not made up for.
      next_poll = std::max(next_poll + period, SteadyClock::now());
    }

    try_hook(close);
  }

  /// Returns false if `hook` threw. Unlike `Guard::run`, it also runs the hook while the node is stopping.
  bool try_hook(const Hook & hook)
  {
    try {
      hook();
      return true;
    } catch (...) {
      guard_.fail(std::current_exception());
      return false;
    }
  }

  Guard & guard_;
  std::promise<void> stop_;
  std::future<void> stop_requested_{stop_.get_future()};
  /// This is last, because the thread uses the other members as soon as it starts.
  std::thread thread_;
};

}  // namespace PACKAGE::generated
