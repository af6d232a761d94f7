// Lets callbacks run only while their node does, and catches what they throw.
#pragma once

#include <atomic>
#include <exception>
#include <functional>
#include <utility>

namespace PACKAGE::generated
{

class Guard
{
public:
  explicit Guard(std::function<void(std::exception_ptr)> report)
  : report_(std::move(report)) {}

  bool is_open() const {return open_;}
  void set_open(bool open) {open_ = open;}
  bool is_idle() const {return inside_ == 0;}

  void fail(std::exception_ptr error)
  {
    open_ = false;
    report_(std::move(error));
  }

  /// Says whether the callback ran to its end.
  template<class Callback>
  bool run(Callback && callback)
  {
    bool finished = false;
    ++inside_;
    try {
      if (open_) {
        callback();
        finished = true;
      }
    } catch (...) {
      fail(std::current_exception());
    }
    --inside_;
    return finished;
  }

private:
  std::function<void(std::exception_ptr)> report_;
  std::atomic<bool> open_{false};
  std::atomic<int> inside_{0};
};

}  // namespace PACKAGE::generated
