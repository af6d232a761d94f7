// Lets callbacks run only while their node is running, and catches what they throw.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <utility>

namespace PACKAGE::generated
{

/// Every callback that reaches the user's logic passes through its node's guard.
class Guard
{
public:
  explicit Guard(std::function<void(std::exception_ptr)> report)
  : report_(std::move(report)) {}

  /// Callbacks are skipped while the guard is closed.
  bool is_open() const {return open_;}
  void set_open(bool open) {open_ = open;}

  /// Whether no callback is running.
  bool is_idle() const {return running_callbacks_ == 0;}

  /// Closes the guard, and reports `error` to the node.
  void fail(std::exception_ptr error)
  {
    open_ = false;
    report_(std::move(error));
  }

  /// Runs `callback` if the guard is open. Returns false if it was skipped or threw.
  template<class Callback>
  bool run(Callback && callback)
  {
    bool finished = false;

    // Counting comes first, so that a guard that is closed and idle can start no callback.
    ++running_callbacks_;
    try {
      if (open_) {
        callback();
        finished = true;
      }
    } catch (...) {
      fail(std::current_exception());
    }
    --running_callbacks_;

    return finished;
  }

private:
  std::function<void(std::exception_ptr)> report_;
  std::atomic<bool> open_{false};
  std::atomic<int> running_callbacks_{0};
};

}  // namespace PACKAGE::generated
