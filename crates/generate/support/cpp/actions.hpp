// Both ends of an action.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "PACKAGE/generated/base_node.hpp"
#include "rclcpp_action/rclcpp_action.hpp"

namespace PACKAGE::generated
{

template<class Options>
Options with_service_qos(Options options, const rclcpp::QoS & qos)
{
  options.goal_service_qos = options.result_service_qos = options.cancel_service_qos = qos.get_rmw_qos_profile();
  return options;
}

/// A goal that is being worked on, on a thread of its own.
template<class Action>
class Goal
{
public:
  using Handle = std::shared_ptr<rclcpp_action::ServerGoalHandle<Action>>;

  Goal(Handle handle, const Guard & guard)
  : handle_(std::move(handle)), guard_(guard) {}

  const typename Action::Goal & request() const {return *handle_->get_goal();}

  /// The client has asked, or the node is stopping. The hook should then return.
  bool is_cancelled() const {return handle_->is_canceling() || !guard_.is_open();}

  void send_feedback(const typename Action::Feedback & feedback)
  {
    handle_->publish_feedback(std::make_shared<typename Action::Feedback>(feedback));
  }

  /// Makes the result that the hook returns a failure.
  void abort() {aborted_ = true;}
  bool is_aborted() const {return aborted_;}

private:
  Handle handle_;
  const Guard & guard_;
  bool aborted_{false};
};

template<class Action>
class ActionServer
{
public:
  using Hook = std::function<typename Action::Result(Goal<Action> &)>;

  template<class RosNode>
  ActionServer(RosNode & node, Guard & guard, const std::string & name, const rclcpp::QoS & qos, Group group, Hook hook)
  : guard_(guard), hook_(std::move(hook))
  {
    using rclcpp_action::GoalResponse;
    server_ = rclcpp_action::create_server<Action>(
      &node, name,
      [this](const auto &, auto) {return guard_.is_open() ? GoalResponse::ACCEPT_AND_EXECUTE : GoalResponse::REJECT;},
      [](auto) {return rclcpp_action::CancelResponse::ACCEPT;},
      [this](auto handle) {start(handle);},
      with_service_qos(rcl_action_server_get_default_options(), qos), group);
  }

private:
  void start(typename Goal<Action>::Handle handle)
  {
    const std::lock_guard lock(mutex_);
    threads_.remove_if([](auto & thread) {return thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready;});
    threads_.push_back(std::async(std::launch::async, [this, handle] {work(handle);}));
  }

  /// The result is sent inside the guard, so that a node that is stopping waits for it.
  void work(typename Goal<Action>::Handle handle)
  {
    Goal<Action> goal(handle, guard_);
    auto result = std::make_shared<typename Action::Result>();
    const bool finished = guard_.run(
      [&] {
        *result = hook_(goal);
        if (handle->is_canceling()) {
          handle->canceled(result);
        } else if (goal.is_aborted() || !guard_.is_open()) {
          handle->abort(result);
        } else {
          handle->succeed(result);
        }
      });
    if (!finished) {
      handle->abort(result);
    }
  }

  Guard & guard_;
  Hook hook_;
  typename rclcpp_action::Server<Action>::SharedPtr server_;
  std::mutex mutex_;
  std::list<std::future<void>> threads_;
};

template<class Action>
class ActionClient
{
public:
  using Request = typename Action::Goal;
  using Result = typename Action::Result;
  using Done = std::function<void (bool, const Result &)>;
  using Feedback = std::function<void (const typename Action::Feedback &)>;

  template<class RosNode>
  ActionClient(RosNode & node, Guard & guard, const std::string & name, const rclcpp::QoS & qos, Group group)
  : client_(rclcpp_action::create_client<Action>(
        &node, name, group, with_service_qos(rcl_action_client_get_default_options(), qos))), guard_(guard) {}

  /// Sends the goal without waiting. `done` learns whether it succeeded. False if no server is there.
  bool call(const Request & request, Done done = {}, Feedback feedback = {})
  {
    const auto guarded = [this, done](bool succeeded, const Result & result) {
        if (done) {
          guard_.run([&] {done(succeeded, result);});
        }
      };
    return send(request, guarded, feedback) != nullptr;
  }

  /// For callbacks that say `blocks_on`. Nothing unless the goal succeeds; one that is late is cancelled.
  std::optional<Result> call_and_wait(const Request & request, std::chrono::nanoseconds timeout)
  {
    const auto outcome = std::make_shared<std::promise<std::optional<Result>>>();
    auto reply = outcome->get_future();
    const auto sent = send(
      request, [outcome](bool succeeded, const Result & result) {
        outcome->set_value(succeeded ? std::optional(result) : std::nullopt);
      }, {});
    if (sent && reply.wait_for(timeout) == std::future_status::ready) {
      return reply.get();
    }
    if (sent) {
      cancel(*sent);
    }
    return std::nullopt;
  }

  /// Asks the server to cancel every open goal of this client.
  void cancel()
  {
    std::unique_lock lock(mutex_);
    const auto open = open_goals_;
    lock.unlock();
    for (const auto & sent : open) {
      cancel(*sent);
    }
  }

private:
  using Handle = rclcpp_action::ClientGoalHandle<Action>;

  struct Sent
  {
    typename Handle::SharedPtr handle;
    bool cancelled{false};
  };

  /// A goal that has not been accepted yet is cancelled when it is.
  void cancel(Sent & sent)
  {
    std::unique_lock lock(mutex_);
    sent.cancelled = true;
    const auto handle = sent.handle;
    lock.unlock();
    try {
      if (handle) {
        client_->async_cancel_goal(handle);
      }
    } catch (const rclcpp_action::exceptions::UnknownGoalHandleError &) {
      // It has ended meanwhile.
    }
  }

  std::shared_ptr<Sent> send(const Request & request, Done done, Feedback feedback)
  {
    if (!client_->action_server_is_ready()) {
      return nullptr;
    }
    const auto sent = std::make_shared<Sent>();
    const auto finish = [this, sent, done](bool succeeded, const Result & result) {
        std::unique_lock lock(mutex_);
        open_goals_.remove(sent);
        sent->handle.reset();
        lock.unlock();
        done(succeeded, result);
      };
    typename rclcpp_action::Client<Action>::SendGoalOptions options;
    options.goal_response_callback = [this, sent, finish](typename Handle::SharedPtr handle) {
        std::unique_lock lock(mutex_);
        sent->handle = handle;
        const bool cancelled = sent->cancelled;
        lock.unlock();
        if (!handle) {
          finish(false, Result());
        } else if (cancelled) {
          cancel(*sent);
        }
      };
    options.result_callback = [finish](const typename Handle::WrappedResult & end) {
        finish(end.code == rclcpp_action::ResultCode::SUCCEEDED, *end.result);
      };
    if (feedback) {
      options.feedback_callback = [this, feedback](auto, auto message) {guard_.run([&] {feedback(*message);});};
    }
    std::unique_lock lock(mutex_);
    open_goals_.push_back(sent);
    lock.unlock();
    client_->async_send_goal(request, options);
    return sent;
  }

  typename rclcpp_action::Client<Action>::SharedPtr client_;
  Guard & guard_;
  std::mutex mutex_;
  std::list<std::shared_ptr<Sent>> open_goals_;
};

}  // namespace PACKAGE::generated
