// The lifecycle of every generated node: prepare, run, recover from errors, tear down.
//
// A node moves between three levels:
//
//     unprepared  --- prepare() -->  prepared  --- inputs are created --->  running
//                 <- tear_down() --            <-- inputs are destroyed --
//
// Its inputs are the subscriptions, timers, services and device threads that call its hooks.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "PACKAGE/generated/guard.hpp"
#include "rclcpp/rclcpp.hpp"
#include "rclcpp/version.h"

namespace PACKAGE::generated
{

/// What `on_error` wants to happen next.
enum class Recovery {initialise_again, shut_down};

enum class Level {unprepared, prepared, running};

/// A callback group. Null is the node's default group.
using Group = rclcpp::CallbackGroup::SharedPtr;
using SteadyClock = std::chrono::steady_clock;

/// How long a stopping node waits for its callbacks to return, and how often it checks.
inline constexpr std::chrono::seconds longest_wait{5};
inline constexpr std::chrono::milliseconds poll_period{10};

/// The pause between an error and the next `prepare`.
inline constexpr std::chrono::seconds retry_delay{1};

/// Services take an `rclcpp::QoS` from Iron on, and an `rmw_qos_profile_t` before.
inline auto service_qos(const rclcpp::QoS & qos)
{
#if RCLCPP_VERSION_MAJOR >= 21
  return qos;
#else
  return qos.get_rmw_qos_profile();
#endif
}

/// `RosNode` is `rclcpp::Node` or `rclcpp_lifecycle::LifecycleNode`.
template<class RosNode>
class BaseNode
{
public:
  BaseNode(const std::string & name, const rclcpp::NodeOptions & options)
  : node_(std::make_shared<RosNode>(name, options)),
    guard_([this](std::exception_ptr error) {schedule_recovery(error);}) {}

  virtual ~BaseNode() = default;

  /// Executors and component containers need this.
  auto get_node_base_interface() const {return node_->get_node_base_interface();}

  bool has_failed() const {return failed_;}

  /// Sets what happens when the node gives up. By default nothing does, so that a container goes on.
  void when_failed(std::function<void()> action) {when_failed_ = std::move(action);}

  virtual void start()
  {
    wanted_ = Level::running;
    try_to_resume();
  }

  virtual void stop()
  {
    const std::lock_guard lock(transition_);
    wanted_ = Level::unprepared;
    tear_down_without_throwing();
    set_status(failed_ ? "failed" : "stopped");
  }

protected:
  // For the user's logic.

  /// Runs before any callback. Parameters are read, and publishers and clients exist.
  virtual void prepare() {}

  /// Runs once for each `prepare` that returned: on SIGINT, on SIGTERM, and after an error.
  virtual void tear_down() {}

  /// Runs after a hook has thrown, when no callback runs.
  virtual Recovery on_error(const std::exception &) {return Recovery::shut_down;}

  RosNode & node() const {return *node_;}
  rclcpp::Logger logger() const {return node_->get_logger();}
  rclcpp::Time now() const {return node_->now();}

  // For the generated subclass.

  /// Sets the state and the device channels to their initial values.
  virtual void reset_state() = 0;

  /// Creates everything that calls a hook, and passes it to `keep`.
  virtual void create_inputs() = 0;

  /// Reports to the overseer, if the node has one.
  virtual void set_status(const std::string &) {}

  /// Keeps an input alive until the node stops running.
  void keep(std::shared_ptr<void> input) {inputs_.push_back(std::move(input));}

  void lacks_hook(const char * name)
  {
    constexpr int throttle_ms = 10000;
    RCLCPP_WARN_THROTTLE(logger(), *node_->get_clock(), throttle_ms, "the hook %s is not written yet", name);
  }

  /// Adds a subscription to the inputs. Unless `statistics` is empty, the subscription publishes topic
  /// statistics on `~/statistics/STATISTICS`.
  template<class Message, class Hook>
  void subscribe(
    const std::string & name, const rclcpp::QoS & qos, Group group, const std::string & statistics, Hook hook)
  {
    rclcpp::SubscriptionOptions options = transport_options<rclcpp::SubscriptionOptions>(qos);
    options.callback_group = group;
    if (!statistics.empty()) {
      options.topic_stats_options.state = rclcpp::TopicStatisticsState::Enable;
      options.topic_stats_options.publish_topic = "~/statistics/" + statistics;
    }

    auto callback = [this, hook](typename Message::ConstSharedPtr message) {
        guard_.run([&] {hook(message);});
      };
    keep(rclcpp::create_subscription<Message>(*node_, name, qos, callback, options));
  }

  /// Creates a publisher. Unlike a lifecycle publisher, it also works in `prepare` and `tear_down`.
  template<class Message>
  auto advertise(const std::string & name, const rclcpp::QoS & qos)
  {
    const auto options = transport_options<rclcpp::PublisherOptions>(qos);
    return rclcpp::create_publisher<Message>(*node_, name, qos, options);
  }

  /// Adds a timer on the node's clock to the inputs.
  template<class Hook>
  void repeat(std::chrono::nanoseconds period, Group group, Hook hook)
  {
    keep(rclcpp::create_timer(node_, node_->get_clock(), period, [this, hook] {guard_.run(hook);}, group));
  }

  /// Adds a service to the inputs. If the hook is skipped or throws, the response is empty.
  template<class Service, class Hook>
  void serve(const std::string & name, const rclcpp::QoS & qos, Group group, Hook hook)
  {
    using RequestPtr = typename Service::Request::SharedPtr;
    using ResponsePtr = typename Service::Response::SharedPtr;

    auto callback = [this, hook](RequestPtr request, ResponsePtr response) {
        guard_.run([&] {*response = hook(*request);});
      };
    keep(node_->template create_service<Service>(name, callback, service_qos(qos), group));
  }

  // For `ManagedNode`.

  /// Moves to `level` one step at a time, and passes on what a hook throws.
  ///
  /// `level_` is updated at the points that make each step undone exactly once, even if it throws.
  void reach(Level level)
  {
    if (level_ == Level::running && level < Level::running) {
      guard_.set_open(false);
      wait_for_running_callbacks();
      level_ = Level::prepared;
      destroy_inputs_in_reverse();
    }

    if (level_ == Level::prepared && level < Level::prepared) {
      level_ = Level::unprepared;
      tear_down();
    }

    if (level_ == Level::unprepared && level > Level::unprepared) {
      reset_state();
      prepare();
      level_ = Level::prepared;
    }

    if (level_ == Level::prepared && level > Level::prepared) {
      // Subscriptions are created anew, so that latched messages reach the fresh state.
      level_ = Level::running;
      guard_.set_open(true);
      create_inputs();
    }
  }

  /// Calls `on_error` and tears down. Returns whether the node should initialise again.
  bool may_go_on(std::exception_ptr error)
  {
    bool should_restart = false;
    try {
      visit_exception(
        error, [&](const std::exception & cause) {
          should_restart = on_error(cause) == Recovery::initialise_again;
        });
    } catch (...) {
      log_error(std::current_exception());
    }

    tear_down_without_throwing();

    failed_ = !should_restart;
    if (failed_) {
      set_status("failed");
      when_failed_();
    }
    return should_restart;
  }

  void log_error(std::exception_ptr error) const
  {
    visit_exception(error, [this](const std::exception & cause) {RCLCPP_ERROR(logger(), "%s", cause.what());});
  }

  std::shared_ptr<RosNode> node_;
  Guard guard_;
  /// Held while the level changes.
  std::recursive_mutex transition_;
  /// The level to return to after an error.
  Level wanted_{Level::unprepared};

private:
  /// Turns intra-process transport off for a QoS with which some distribution refuses it.
  template<class Options>
  static Options transport_options(const rclcpp::QoS & qos)
  {
    const bool is_volatile = qos.durability() == rclcpp::DurabilityPolicy::Volatile;
    const bool keeps_last = qos.history() == rclcpp::HistoryPolicy::KeepLast;

    Options options;
    if (!is_volatile || !keeps_last) {
      options.use_intra_process_comm = rclcpp::IntraProcessSetting::Disable;
    }
    return options;
  }

  /// Calls `visit` with the exception in `error`, which can only be reached by throwing it again.
  static void visit_exception(std::exception_ptr error, const std::function<void(const std::exception &)> & visit)
  {
    try {
      std::rethrow_exception(error);
    } catch (const std::exception & cause) {
      visit(cause);
    } catch (...) {
      visit(std::runtime_error("something that is no std::exception was thrown"));
    }
  }

  void wait_for_running_callbacks() const
  {
    const auto deadline = SteadyClock::now() + longest_wait;
    while (!guard_.is_idle() && SteadyClock::now() < deadline) {
      std::this_thread::sleep_for(poll_period);
    }
  }

  /// An input may use those created before it, and `clear` promises no order.
  void destroy_inputs_in_reverse()
  {
    while (!inputs_.empty()) {
      inputs_.pop_back();
    }
  }

  void tear_down_without_throwing()
  {
    try {
      reach(Level::unprepared);
    } catch (...) {
      log_error(std::current_exception());
    }
  }

  /// Moves to the wanted level. An error on the way starts a recovery.
  void try_to_resume()
  {
    const std::lock_guard lock(transition_);
    try {
      reach(wanted_);
    } catch (...) {
      guard_.fail(std::current_exception());
    }

    if (!recovering_) {
      set_status(level_ == Level::running ? "running" : "inactive");
    }
  }

  /// Has the executor recover from `error`. Any thread may call this.
  void schedule_recovery(std::exception_ptr error)
  {
    log_error(error);

    // Further errors during a recovery are only logged. After shutdown, no timer can be created.
    const bool was_recovering = recovering_.exchange(true);
    if (was_recovering || !rclcpp::ok(get_node_base_interface()->get_context())) {
      return;
    }

    set_status("error");
    run_after_delay(poll_period, [this, error] {recover(error, SteadyClock::now() + longest_wait);});
  }

  void recover(std::exception_ptr error, SteadyClock::time_point deadline)
  {
    // Sleeping here would block the executor, which the running callbacks may need in order to finish.
    if (!guard_.is_idle() && SteadyClock::now() < deadline) {
      run_after_delay(poll_period, [this, error, deadline] {recover(error, deadline);});
      return;
    }

    const std::lock_guard lock(transition_);
    if (may_go_on(error)) {
      run_after_delay(retry_delay, [this] {try_to_resume();});
    }
    recovering_ = false;
  }

  /// Has the executor run `action` once.
  ///
  /// Every timer costs the executor time on every message, so this one is created only when it is needed.
  void run_after_delay(std::chrono::nanoseconds delay, std::function<void()> action)
  {
    const std::lock_guard lock(recovery_timer_mutex_);
    recovery_timer_ = node_->create_wall_timer(
      delay, [action](rclcpp::TimerBase & timer) {
        timer.cancel();
        action();
      });
  }

  Level level_{Level::unprepared};
  std::vector<std::shared_ptr<void>> inputs_;

  std::atomic<bool> recovering_{false};
  std::atomic<bool> failed_{false};
  std::function<void()> when_failed_{[] {}};

  std::mutex recovery_timer_mutex_;
  rclcpp::TimerBase::SharedPtr recovery_timer_;
};

/// Starts and stops the user's class `Logic`.
///
/// A base class cannot do that, because its constructor and destructor cannot call the user's hooks.
template<class Logic>
class Running : public Logic
{
public:
  explicit Running(const rclcpp::NodeOptions & options)
  : Logic(options), context_(options.context())
  {
    this->start();

    // Stopping before the context shuts down lets `tear_down` publish.
    shutdown_callback_ = context_->add_pre_shutdown_callback([this] {stop_once();});
  }

  ~Running() override
  {
    context_->remove_pre_shutdown_callback(shutdown_callback_);
    stop_once();
  }

private:
  void stop_once() {std::call_once(stopped_, [this] {this->stop();});}

  rclcpp::Context::SharedPtr context_;
  rclcpp::PreShutdownCallbackHandle shutdown_callback_;
  std::once_flag stopped_;
};

inline std::unique_ptr<rclcpp::Executor> make_executor(size_t threads)
{
  if (threads > 1) {
    return std::make_unique<rclcpp::executors::MultiThreadedExecutor>(rclcpp::ExecutorOptions(), threads);
  }
  return std::make_unique<rclcpp::executors::SingleThreadedExecutor>();
}

/// Runs a node as a process, until it fails or a signal arrives. Returns the exit code.
template<class Component>
int run(int argc, char ** argv, size_t threads)
{
  rclcpp::init(argc, argv);

  bool has_failed = true;
  try {
    Component component{rclcpp::NodeOptions()};
    const auto executor = make_executor(threads);
    component.when_failed([&executor] {executor->cancel();});

    executor->add_node(component.get_node_base_interface());
    executor->spin();
    has_failed = component.has_failed();
  } catch (const std::exception & error) {
    // A signal during start-up makes rclcpp throw, and is not a failure.
    has_failed = rclcpp::ok();
    RCLCPP_FATAL(rclcpp::get_logger("PACKAGE"), "%s", error.what());
  }

  rclcpp::shutdown();
  return has_failed ? 1 : 0;
}

}  // namespace PACKAGE::generated
