// The server and the client of an action.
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

/// Gives an action's three services this QoS.
template<class Options>
Options with_service_qos(Options options, const rclcpp::QoS & qos)
{
  const auto & profile = qos.get_rmw_qos_profile();
  options.goal_service_qos = profile;
  options.result_service_qos = profile;
  options.cancel_service_qos = profile;
  return options;
}

/// An accepted goal, as the server's hook sees it.
template<class Action>
class Goal
{
public:
  using Handle = std::shared_ptr<rclcpp_action::ServerGoalHandle<Action>>;

  Goal(Handle handle, const Guard & guard)
  : handle_(std::move(handle)), guard_(guard) {}

  const typename Action::Goal & request() const {return *handle_->get_goal();}

  /// Whether the client has cancelled, or the node is stopping. The hook should then return.
  bool is_cancelled() const {return handle_->is_canceling() || !guard_.is_open();}

  void send_feedback(const typename Action::Feedback & feedback)
  {
    handle_->publish_feedback(std::make_shared<typename Action::Feedback>(feedback));
  }

  /// Makes the goal end as aborted when the hook returns.
  void abort() {aborted_ = true;}
  bool is_aborted() const {return aborted_;}

private:
  Handle handle_;
  const Guard & guard_;
  bool aborted_{false};
};

/// Runs a hook on a new thread for each goal.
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

    const auto on_goal = [this](const auto &, auto) {
        return guard_.is_open() ? GoalResponse::ACCEPT_AND_EXECUTE : GoalResponse::REJECT;
      };
    const auto on_cancel = [](auto) {return rclcpp_action::CancelResponse::ACCEPT;};
    const auto on_accepted = [this](auto handle) {start_thread(handle);};

    const auto options = with_service_qos(rcl_action_server_get_default_options(), qos);
    server_ = rclcpp_action::create_server<Action>(&node, name, on_goal, on_cancel, on_accepted, options, group);
  }

private:
  using Handle = typename Goal<Action>::Handle;

  static bool has_finished(const std::future<void> & thread)
  {
    return thread.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  void start_thread(Handle handle)
  {
    const std::lock_guard lock(mutex_);
    threads_.remove_if(has_finished);
    threads_.push_back(std::async(std::launch::async, [this, handle] {execute(handle);}));
  }

  void execute(Handle handle)
  {
    Goal<Action> goal(handle, guard_);
    auto result = std::make_shared<typename Action::Result>();

    // The result is sent inside the guard, so that a node that is stopping waits for it.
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
  /// Destroying these futures joins their threads, so they must be the last member.
  std::list<std::future<void>> threads_;
};

template<class Action>
class ActionClient
{
public:
  using Request = typename Action::Goal;
  using Result = typename Action::Result;
  /// Gets whether the goal succeeded, and its result.
  using Done = std::function<void (bool, const Result &)>;
  using Feedback = std::function<void (const typename Action::Feedback &)>;

  template<class RosNode>
  ActionClient(RosNode & node, Guard & guard, const std::string & name, const rclcpp::QoS & qos, Group group)
  : guard_(guard)
  {
    const auto options = with_service_qos(rcl_action_client_get_default_options(), qos);
    client_ = rclcpp_action::create_client<Action>(&node, name, group, options);
  }

  /// Sends a goal without waiting. Returns false if no server is available.
  bool call(const Request & request, Done done = {}, Feedback feedback = {})
  {
    const auto guarded_done = [this, done](bool succeeded, const Result & result) {
        if (done) {
          guard_.run([&] {done(succeeded, result);});
        }
      };
    return send(request, guarded_done, feedback) != nullptr;
  }

  /// Sends a goal, and returns its result if it succeeds. On a timeout, the goal is cancelled.
  ///
  /// Use this only in a callback whose model says `blocks_on`.
  std::optional<Result> call_and_wait(const Request & request, std::chrono::nanoseconds timeout)
  {
    // The promise is shared, because the goal may end after this function has returned.
    const auto promise = std::make_shared<std::promise<std::optional<Result>>>();
    auto outcome = promise->get_future();
    const auto on_done = [promise](bool succeeded, const Result & result) {
        promise->set_value(succeeded ? std::optional(result) : std::nullopt);
      };

    const auto goal = send(request, on_done, {});
    if (!goal) {
      return std::nullopt;
    }

    if (outcome.wait_for(timeout) != std::future_status::ready) {
      cancel_when_accepted(*goal);
      return std::nullopt;
    }
    return outcome.get();
  }

  /// Asks the server to cancel every open goal of this client.
  void cancel()
  {
    std::unique_lock lock(mutex_);
    const auto goals = open_goals_;
    lock.unlock();

    for (const auto & goal : goals) {
      cancel_when_accepted(*goal);
    }
  }

private:
  using Handle = rclcpp_action::ClientGoalHandle<Action>;

  /// A goal that was sent and has not ended.
  struct OpenGoal
  {
    /// Null until the server accepts the goal.
    typename Handle::SharedPtr handle;
    bool cancel_requested{false};
  };
  using OpenGoalPtr = std::shared_ptr<OpenGoal>;

  /// Returns null if no server is available.
  OpenGoalPtr send(const Request & request, Done done, Feedback feedback)
  {
    if (!client_->action_server_is_ready()) {
      return nullptr;
    }
    const auto goal = std::make_shared<OpenGoal>();

    typename rclcpp_action::Client<Action>::SendGoalOptions options;
    options.goal_response_callback = [this, goal, done](typename Handle::SharedPtr handle) {
        on_response(goal, handle, done);
      };
    options.result_callback = [this, goal, done](const typename Handle::WrappedResult & outcome) {
        close(goal);
        done(outcome.code == rclcpp_action::ResultCode::SUCCEEDED, *outcome.result);
      };
    if (feedback) {
      options.feedback_callback = [this, feedback](auto, auto message) {
          guard_.run([&] {feedback(*message);});
        };
    }

    std::unique_lock lock(mutex_);
    open_goals_.push_back(goal);
    lock.unlock();

    client_->async_send_goal(request, options);
    return goal;
  }

  /// `handle` is null if the server has rejected the goal.
  void on_response(const OpenGoalPtr & goal, typename Handle::SharedPtr handle, const Done & done)
  {
    std::unique_lock lock(mutex_);
    goal->handle = handle;
    const bool cancel_requested = goal->cancel_requested;
    lock.unlock();

    if (!handle) {
      close(goal);
      done(false, Result());
    } else if (cancel_requested) {
      cancel_when_accepted(*goal);
    }
  }

  void cancel_when_accepted(OpenGoal & goal)
  {
    std::unique_lock lock(mutex_);
    goal.cancel_requested = true;
    const auto handle = goal.handle;
    lock.unlock();

    // `on_response` calls this again once there is a handle.
    if (!handle) {
      return;
    }

    try {
      client_->async_cancel_goal(handle);
    } catch (const rclcpp_action::exceptions::UnknownGoalHandleError &) {
      // The goal has ended in the meantime.
    }
  }

  void close(const OpenGoalPtr & goal)
  {
    const std::lock_guard lock(mutex_);
    open_goals_.remove(goal);
    // The handle's callbacks hold `goal`, so this breaks a reference cycle.
    goal->handle.reset();
  }

  typename rclcpp_action::Client<Action>::SharedPtr client_;
  Guard & guard_;
  /// Protects `open_goals_` and their fields. It is never held while a callback runs.
  std::mutex mutex_;
  std::list<OpenGoalPtr> open_goals_;
};

}  // namespace PACKAGE::generated
