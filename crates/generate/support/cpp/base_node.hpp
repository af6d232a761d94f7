// The life of a node: prepare, run, recover from errors, tear down.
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

enum class Recovery {initialise_again, shut_down};
enum class Level {unprepared, prepared, running};

using Group = rclcpp::CallbackGroup::SharedPtr;
using SteadyClock = std::chrono::steady_clock;

inline constexpr std::chrono::seconds longest_wait{5};
inline constexpr std::chrono::seconds retry_delay{1};
inline constexpr std::chrono::milliseconds poll_period{10};

/// Services take their QoS in another form before Iron.
inline auto service_qos(const rclcpp::QoS & qos)
{
#if RCLCPP_VERSION_MAJOR >= 21
  return qos;
#else
  return qos.get_rmw_qos_profile();
#endif
}

template<class RosNode>
class BaseNode
{
public:
  BaseNode(const std::string & name, const rclcpp::NodeOptions & options)
  : node_(std::make_shared<RosNode>(name, options)),
    guard_([this](std::exception_ptr error) {report(error);}) {}

  virtual ~BaseNode() = default;

  auto get_node_base_interface() const {return node_->get_node_base_interface();}
  bool has_failed() const {return failed_;}

  /// Says what happens when the node gives up. In a container, the other nodes go on.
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
    descend_in_any_case();
    set_status(failed_ ? "failed" : "stopped");
  }

protected:
  /// Runs before any callback. Parameters are read, and publishers and clients exist.
  virtual void prepare() {}
  /// Runs once for each `prepare` that returned: on SIGINT, on SIGTERM, and after an error.
  virtual void tear_down() {}
  /// Runs after a hook has thrown, when no callback runs.
  virtual Recovery on_error(const std::exception &) {return Recovery::shut_down;}

  RosNode & node() const {return *node_;}
  rclcpp::Logger logger() const {return node_->get_logger();}
  rclcpp::Time now() const {return node_->now();}

  virtual void reset_state() = 0;
  virtual void create_inputs() = 0;
  virtual void set_status(const std::string &) {}

  /// Keeps an input until the node stops running.
  void keep(std::shared_ptr<void> input) {inputs_.push_back(std::move(input));}

  void lacks_hook(const char * name)
  {
    RCLCPP_WARN_THROTTLE(logger(), *node_->get_clock(), 10000, "the hook %s is not written yet", name);
  }

  /// With `statistics`, it publishes topic statistics under that name.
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
    auto callback = [this, hook](typename Message::ConstSharedPtr message) {guard_.run([&] {hook(message);});};
    keep(rclcpp::create_subscription<Message>(*node_, name, qos, callback, options));
  }

  template<class Message>
  auto advertise(const std::string & name, const rclcpp::QoS & qos)
  {
    return rclcpp::create_publisher<Message>(*node_, name, qos, transport_options<rclcpp::PublisherOptions>(qos));
  }

  template<class Hook>
  void repeat(std::chrono::nanoseconds period, Group group, Hook hook)
  {
    keep(rclcpp::create_timer(node_, node_->get_clock(), period, [this, hook] {guard_.run(hook);}, group));
  }

  template<class Service, class Hook>
  void serve(const std::string & name, const rclcpp::QoS & qos, Group group, Hook hook)
  {
    auto callback = [this, hook](
      typename Service::Request::SharedPtr request, typename Service::Response::SharedPtr response) {
        guard_.run([&] {*response = hook(*request);});
      };
    keep(node_->template create_service<Service>(name, callback, service_qos(qos), group));
  }

  void reach(Level level)
  {
    if (level_ == Level::running && level < Level::running) {
      guard_.set_open(false);
      const auto deadline = SteadyClock::now() + longest_wait;
      while (!guard_.is_idle() && SteadyClock::now() < deadline) {
        std::this_thread::sleep_for(poll_period);
      }
      level_ = Level::prepared;
      while (!inputs_.empty()) {
        inputs_.pop_back();
      }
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
      // Subscriptions are made anew, so that latched messages reach the fresh state.
      level_ = Level::running;
      guard_.set_open(true);
      create_inputs();
    }
  }

  /// Asks `on_error`, and tears down.
  bool may_go_on(std::exception_ptr error)
  {
    bool again = false;
    try {
      inspect(error, [&](const std::exception & cause) {again = on_error(cause) == Recovery::initialise_again;});
    } catch (...) {
      log_error(std::current_exception());
    }
    descend_in_any_case();
    failed_ = !again;
    if (failed_) {
      set_status("failed");
      when_failed_();
    }
    return again;
  }

  void log_error(std::exception_ptr error) const
  {
    inspect(error, [this](const std::exception & cause) {RCLCPP_ERROR(logger(), "%s", cause.what());});
  }

  std::shared_ptr<RosNode> node_;
  Guard guard_;
  std::recursive_mutex transition_;
  Level wanted_{Level::unprepared};

private:
  /// Intra-process transport takes only what every distribution allows it.
  template<class Options>
  static Options transport_options(const rclcpp::QoS & qos)
  {
    Options options;
    if (qos.durability() != rclcpp::DurabilityPolicy::Volatile || qos.history() != rclcpp::HistoryPolicy::KeepLast) {
      options.use_intra_process_comm = rclcpp::IntraProcessSetting::Disable;
    }
    return options;
  }

  static void inspect(std::exception_ptr error, const std::function<void(const std::exception &)> & visit)
  {
    try {
      std::rethrow_exception(error);
    } catch (const std::exception & cause) {
      visit(cause);
    } catch (...) {
      visit(std::runtime_error("something that is no std::exception was thrown"));
    }
  }

  void descend_in_any_case()
  {
    try {
      reach(Level::unprepared);
    } catch (...) {
      log_error(std::current_exception());
    }
  }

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

  /// Any thread may call this. The executor then recovers.
  void report(std::exception_ptr error)
  {
    log_error(error);
    if (!recovering_.exchange(true) && rclcpp::ok(get_node_base_interface()->get_context())) {
      set_status("error");
      later(poll_period, [this, error] {recover(error, SteadyClock::now() + longest_wait);});
    }
  }

  void recover(std::exception_ptr error, SteadyClock::time_point deadline)
  {
    if (!guard_.is_idle() && SteadyClock::now() < deadline) {
      return later(poll_period, [this, error, deadline] {recover(error, deadline);});
    }
    const std::lock_guard lock(transition_);
    if (may_go_on(error)) {
      later(retry_delay, [this] {try_to_resume();});
    }
    recovering_ = false;
  }

  /// Each entity costs the executor time on every message, so this timer exists only when it is needed.
  void later(std::chrono::nanoseconds delay, std::function<void()> action)
  {
    const std::lock_guard lock(timer_mutex_);
    timer_ = node_->create_wall_timer(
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
  std::mutex timer_mutex_;
  rclcpp::TimerBase::SharedPtr timer_;
};

/// Starts a node once it is whole, and stops it while it can still publish.
template<class Logic>
class Running : public Logic
{
public:
  explicit Running(const rclcpp::NodeOptions & options)
  : Logic(options), context_(options.context())
  {
    this->start();
    on_shutdown_ = context_->add_pre_shutdown_callback([this] {stop_once();});
  }

  ~Running() override
  {
    context_->remove_pre_shutdown_callback(on_shutdown_);
    stop_once();
  }

private:
  void stop_once() {std::call_once(stopped_, [this] {this->stop();});}

  rclcpp::Context::SharedPtr context_;
  rclcpp::PreShutdownCallbackHandle on_shutdown_;
  std::once_flag stopped_;
};

/// Runs a node as a process.
template<class Component>
int run(int argc, char ** argv, size_t threads)
{
  rclcpp::init(argc, argv);
  int status = 1;
  try {
    Component component{rclcpp::NodeOptions()};
    std::unique_ptr<rclcpp::Executor> executor = std::make_unique<rclcpp::executors::SingleThreadedExecutor>();
    if (threads > 1) {
      executor = std::make_unique<rclcpp::executors::MultiThreadedExecutor>(rclcpp::ExecutorOptions(), threads);
    }
    component.when_failed([&executor] {executor->cancel();});
    executor->add_node(component.get_node_base_interface());
    executor->spin();
    status = component.has_failed() ? 1 : 0;
  } catch (const std::exception & error) {
    // A signal during start-up is no failure.
    status = rclcpp::ok() ? 1 : 0;
    RCLCPP_FATAL(rclcpp::get_logger("PACKAGE"), "%s", error.what());
  }
  rclcpp::shutdown();
  return status;
}

}  // namespace PACKAGE::generated
