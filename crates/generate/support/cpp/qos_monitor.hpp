// Judges requirements by the statistics that the real subscribers publish, and reports on /diagnostics.
#pragma once

#include <algorithm>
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

// A verdict is 1 where a condition holds, 0 where it does not, and one half where a metric is not measured.
// "And" is then the minimum, "or" the maximum, and "not" the complement.
using Metrics = std::map<std::string, double>;
using Clause = std::pair<std::string, std::function<double (const Metrics &)>>;

inline double holds(const Metrics & metrics, const std::string & name, const std::function<bool(double)> & test)
{
  return metrics.count(name) > 0 ? static_cast<double>(test(metrics.at(name))) : 0.5;
}

class Watch
{
public:
  using Status = diagnostic_msgs::msg::DiagnosticStatus;

  Watch(std::string topic, std::string subscriber, std::string source, size_t in_domain, std::vector<Clause> clauses)
  : statistics(std::move(source)), domain(in_domain), name_(topic + " at " + subscriber), clauses_(std::move(clauses)) {}

  void note(const statistics_msgs::msg::MetricsMessage & message)
  {
    heard_at_ = SteadyClock::now();
    auto & recent = recent_[message.metrics_source];
    recent.emplace_back();
    for (const auto & point : message.statistics) {
      recent.back()[point.data_type] = point.data;
    }
    if (recent.size() > windows) {
      recent.pop_front();
    }
  }

  Status status()
  {
    const Metrics measured = metrics();
    std::map<double, std::string> by_verdict;
    for (const auto & [text, verdict] : clauses_) {
      auto & texts = by_verdict[verdict(measured)];
      texts += (texts.empty() ? "" : ", ") + text;
    }
    Status result = Status().set__name(name_).set__level(Status::OK).set__message("met");
    if (!heard_at_ || SteadyClock::now() - *heard_at_ > std::chrono::seconds(3)) {
      result.set__level(Status::STALE).set__message("no statistics");
    } else if (by_verdict.count(0.0) > 0) {
      result.set__level(Status::ERROR).set__message("violated: " + by_verdict[0.0]);
    } else if (by_verdict.count(0.5) > 0) {
      result.set__level(Status::WARN).set__message("not measured: " + by_verdict[0.5]);
    }
    for (const auto & [name, value] : measured) {
      result.values.emplace_back().set__key(name).set__value(std::to_string(value));
    }
    return result;
  }

  std::string statistics;
  size_t domain;
  std::string reported;

private:
  using Kind = statistics_msgs::msg::StatisticDataType;
  using Window = std::map<uint8_t, double>;
  static constexpr size_t windows = 5;

  /// In seconds and hertz, over the last windows of one second.
  Metrics metrics()
  {
    Metrics result;
    if (auto & periods = recent_["message_period"]; periods.size() == windows) {
      for (auto & window : periods) {
        result["rate"] += window[Kind::STATISTICS_DATA_TYPE_SAMPLE_COUNT] / windows;
      }
    }
    double count = 0, sum = 0, squares = 0, worst = -HUGE_VAL;
    for (auto & window : recent_["message_age"]) {
      if (const double samples = window[Kind::STATISTICS_DATA_TYPE_SAMPLE_COUNT]; samples > 0) {
        const double mean = window[Kind::STATISTICS_DATA_TYPE_AVERAGE];
        count += samples;
        sum += samples * mean;
        squares += samples * (std::pow(window[Kind::STATISTICS_DATA_TYPE_STDDEV], 2) + mean * mean);
        worst = std::max(worst, window[Kind::STATISTICS_DATA_TYPE_MAXIMUM]);
      }
    }
    if (count > 0) {
      result["delay"] = worst / 1000;
      result["jitter"] = std::sqrt(std::max(0.0, squares / count - std::pow(sum / count, 2))) / 1000;
    }
    return result;
  }

  std::string name_;
  std::vector<Clause> clauses_;
  std::map<std::string, std::deque<Window>> recent_;
  std::optional<SteadyClock::time_point> heard_at_;
};

class QosMonitor : public BaseNode<rclcpp::Node>
{
public:
  QosMonitor(const rclcpp::NodeOptions & options, const std::vector<Watch> & watches)
  : BaseNode("qos_monitor", options), diagnostics_(advertise<Report>("/diagnostics", 10))
  {
    const auto in_other_domain = [&](const Watch & watch) {return watch.domain != watches[0].domain;};
    const bool spans_domains = std::any_of(watches.begin(), watches.end(), in_other_domain);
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
        watch.statistics, 10, nullptr, "", [&watch](const auto & message) {watch.note(*message);});
    }
    repeat(std::chrono::seconds(1), nullptr, [this] {judge();});
  }

  void judge()
  {
    Report report;
    report.header.stamp = now();
    for (auto & watch : watches_) {
      const auto & status = report.status.emplace_back(watch.status());
      if (status.message != watch.reported && status.level == Watch::Status::ERROR) {
        RCLCPP_ERROR(logger(), "%s: %s", status.name.c_str(), status.message.c_str());
      } else if (status.message != watch.reported) {
        RCLCPP_INFO(logger(), "%s: %s", status.name.c_str(), status.message.c_str());
      }
      watch.reported = status.message;
    }
    diagnostics_->publish(report);
  }

  rclcpp::Publisher<Report>::SharedPtr diagnostics_;
  std::vector<Watch> watches_;
};

}  // namespace PACKAGE::generated
