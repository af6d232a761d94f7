// Checks requirements against the topic statistics of the real subscribers, and reports on /diagnostics.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "PACKAGE/generated/base_node.hpp"
#include "diagnostic_msgs/msg/diagnostic_array.hpp"
#include "statistics_msgs/msg/metrics_message.hpp"
#include "statistics_msgs/msg/statistic_data_type.hpp"

namespace PACKAGE::generated
{

// A verdict is in three-valued logic. "And" is then the minimum, "or" the maximum, and "not" the complement.
inline constexpr double verdict_met = 1.0;
inline constexpr double verdict_not_measured = 0.5;
inline constexpr double verdict_violated = 0.0;

/// The measured values by name, in seconds and hertz.
using Metrics = std::map<std::string, double>;

/// A part of a requirement that must hold by itself.
struct Clause
{
  std::string text;
  std::function<double(const Metrics &)> verdict;
};

/// The verdict of `test` on the metric `name`.
inline double holds(const Metrics & metrics, const std::string & name, const std::function<bool(double)> & test)
{
  if (metrics.count(name) == 0) {
    return verdict_not_measured;
  }
  return test(metrics.at(name)) ? verdict_met : verdict_violated;
}

/// The requirements on one subscription, and its recent statistics.
class Watch
{
public:
  using Status = diagnostic_msgs::msg::DiagnosticStatus;

  Watch(
    const std::string & topic, const std::string & subscriber, std::string statistics_topic, size_t domain_id,
    std::vector<Clause> clauses)
  : statistics(std::move(statistics_topic)),
    domain(domain_id),
    name_(topic + " at " + subscriber),
    clauses_(std::move(clauses)) {}

  void record(const statistics_msgs::msg::MetricsMessage & message)
  {
    received_at_ = SteadyClock::now();

    auto & windows = windows_by_source_[message.metrics_source];
    windows.push_back(to_window(message));
    if (windows.size() > window_count) {
      windows.pop_front();
    }
  }

  Status status()
  {
    Metrics metrics;
    add_rate(metrics);
    add_delay_and_jitter(metrics);
    const std::string violated = clauses_with(verdict_violated, metrics);
    const std::string unmeasured = clauses_with(verdict_not_measured, metrics);

    Status result;
    result.name = name_;
    if (!received_at_ || SteadyClock::now() - *received_at_ > stale_after) {
      result.level = Status::STALE;
      result.message = "no statistics";
    } else if (!violated.empty()) {
      result.level = Status::ERROR;
      result.message = "violated: " + violated;
    } else if (!unmeasured.empty()) {
      result.level = Status::WARN;
      result.message = "not measured: " + unmeasured;
    } else {
      result.level = Status::OK;
      result.message = "met";
    }

    for (const auto & [name, value] : metrics) {
      auto & entry = result.values.emplace_back();
      entry.key = name;
      entry.value = std::to_string(value);
    }
    return result;
  }

  /// The topic on which the subscription publishes its statistics.
  std::string statistics;
  size_t domain;
  /// The last status message that was logged.
  std::string reported;

private:
  /// The statistics of one second, in milliseconds.
  struct Window
  {
    double sample_count{0};
    double mean{0};
    double standard_deviation{0};
    double maximum{0};
  };

  /// Metrics are computed over this many windows.
  static constexpr size_t window_count = 5;
  static constexpr std::chrono::seconds stale_after{3};

  static Window to_window(const statistics_msgs::msg::MetricsMessage & message)
  {
    using DataType = statistics_msgs::msg::StatisticDataType;

    Window window;
    for (const auto & point : message.statistics) {
      if (point.data_type == DataType::STATISTICS_DATA_TYPE_SAMPLE_COUNT) {
        window.sample_count = point.data;
      } else if (point.data_type == DataType::STATISTICS_DATA_TYPE_AVERAGE) {
        window.mean = point.data;
      } else if (point.data_type == DataType::STATISTICS_DATA_TYPE_STDDEV) {
        window.standard_deviation = point.data;
      } else if (point.data_type == DataType::STATISTICS_DATA_TYPE_MAXIMUM) {
        window.maximum = point.data;
      }
    }
    return window;
  }

  void add_rate(Metrics & metrics)
  {
    const auto & windows = windows_by_source_["message_period"];
    if (windows.size() < window_count) {
      return;
    }
    for (const auto & window : windows) {
      metrics["rate"] += window.sample_count / window_count;
    }
  }

  void add_delay_and_jitter(Metrics & metrics)
  {
    double count = 0;
    double sum = 0;
    double sum_of_squares = 0;
    double maximum = -HUGE_VAL;

    for (const auto & window : windows_by_source_["message_age"]) {
      // The statistics of an empty window are NaN.
      if (window.sample_count > 0) {
        const double mean_square = std::pow(window.standard_deviation, 2) + window.mean * window.mean;
        count += window.sample_count;
        sum += window.sample_count * window.mean;
        sum_of_squares += window.sample_count * mean_square;
        maximum = std::max(maximum, window.maximum);
      }
    }

    if (count > 0) {
      // The variance is E[x^2] - E[x]^2, which rounding can make slightly negative.
      const double variance = std::max(0.0, sum_of_squares / count - std::pow(sum / count, 2));
      metrics["delay"] = maximum / 1000;
      metrics["jitter"] = std::sqrt(variance) / 1000;
    }
  }

  /// The texts of the clauses that have this verdict, separated by commas.
  std::string clauses_with(double verdict, const Metrics & metrics) const
  {
    std::string texts;
    for (const auto & clause : clauses_) {
      if (clause.verdict(metrics) == verdict) {
        texts += (texts.empty() ? "" : ", ") + clause.text;
      }
    }
    return texts;
  }

  std::string name_;
  std::vector<Clause> clauses_;
  std::map<std::string, std::deque<Window>> windows_by_source_;
  std::optional<SteadyClock::time_point> received_at_;
};

class QosMonitor : public BaseNode<rclcpp::Node>
{
public:
  QosMonitor(const rclcpp::NodeOptions & options, const std::vector<Watch> & watches)
  : BaseNode("qos_monitor", options),
    diagnostics_publisher_(advertise<Report>("/diagnostics", 10))
  {
    // A system that spans several domains starts one monitor in each.
    const auto differs_from_first = [&](const Watch & watch) {return watch.domain != watches[0].domain;};
    const bool spans_domains = std::any_of(watches.begin(), watches.end(), differs_from_first);

    for (const auto & watch : watches) {
      if (!spans_domains || watch.domain == options.context()->get_domain_id()) {
        watches_.push_back(watch);
      }
    }
  }

private:
  using Report = diagnostic_msgs::msg::DiagnosticArray;

  void reset_state() override {}

  void create_inputs() override
  {
    for (auto & watch : watches_) {
      subscribe<statistics_msgs::msg::MetricsMessage>(
        watch.statistics, /*qos=*/ 10, /*group=*/ nullptr, /*statistics=*/ "",
        [&watch](const auto & message) {watch.record(*message);});
    }
    repeat(std::chrono::seconds(1), /*group=*/ nullptr, [this] {publish_report();});
  }

  void publish_report()
  {
    Report report;
    report.header.stamp = now();

    for (auto & watch : watches_) {
      const auto & status = report.status.emplace_back(watch.status());
      if (status.message != watch.reported) {
        log_status(status);
        watch.reported = status.message;
      }
    }

    diagnostics_publisher_->publish(report);
  }

  void log_status(const Watch::Status & status) const
  {
    if (status.level == Watch::Status::ERROR) {
      RCLCPP_ERROR(logger(), "%s: %s", status.name.c_str(), status.message.c_str());
    } else {
      RCLCPP_INFO(logger(), "%s: %s", status.name.c_str(), status.message.c_str());
    }
  }

  rclcpp::Publisher<Report>::SharedPtr diagnostics_publisher_;
  std::vector<Watch> watches_;
};

}  // namespace PACKAGE::generated
