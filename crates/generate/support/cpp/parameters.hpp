// Declares and validates a node's parameters.
#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <mutex>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "rclcpp/rclcpp.hpp"

namespace PACKAGE::generated
{

/// What the model says about one parameter. `Item` is its type, or for an array the type of its items.
template<class Item>
struct Declaration
{
  std::string name;
  std::string description;
  /// Whether it has no default.
  bool required;
  /// Whether it can change while the node runs.
  bool dynamic;
  /// An inclusive range. For an array, this and `choices` apply to each item.
  std::optional<std::pair<Item, Item>> limits;
  std::vector<Item> choices;

  /// Throws `std::invalid_argument` if the model does not allow `item`.
  void validate(const Item & item) const
  {
    std::ostringstream refusal;
    refusal << "the parameter '" << name << "' is " << item << ", and must be ";

    // In this form, the test also refuses NaN.
    if (limits && !(limits->first <= item && item <= limits->second)) {
      refusal << "from " << limits->first << " to " << limits->second;
      throw std::invalid_argument(refusal.str());
    }

    const bool is_choice = std::find(choices.begin(), choices.end(), item) != choices.end();
    if (!choices.empty() && !is_choice) {
      throw std::invalid_argument(refusal.str() + listed_choices());
    }
  }

  void validate(const std::vector<Item> & items) const
  {
    for (const auto & item : items) {
      validate(item);
    }
  }

  /// A text such as "one of mean, median". It is empty if there are no choices.
  std::string listed_choices() const
  {
    std::ostringstream text;
    for (size_t index = 0; index < choices.size(); ++index) {
      text << (index == 0 ? "one of " : ", ") << choices[index];
    }
    return text.str();
  }

  /// `Value` is `Item`, or a vector of it.
  template<class Value>
  rcl_interfaces::msg::ParameterDescriptor descriptor() const
  {
    rcl_interfaces::msg::ParameterDescriptor result;
    result.description = description;
    result.read_only = !dynamic;
    result.additional_constraints = listed_choices();

    // ROS has ranges only for single numbers.
    if constexpr (std::is_same_v<Value, double>) {
      if (limits) {
        rcl_interfaces::msg::FloatingPointRange range;
        range.from_value = limits->first;
        range.to_value = limits->second;
        result.floating_point_range.push_back(range);
      }
    } else if constexpr (std::is_same_v<Value, int64_t>) {
      if (limits) {
        rcl_interfaces::msg::IntegerRange range;
        range.from_value = limits->first;
        range.to_value = limits->second;
        range.step = 1;
        result.integer_range.push_back(range);
      }
    }
    return result;
  }
};

/// Keeps a struct of values in step with a node's parameters. The members of `Values` start at the defaults.
template<class Values>
class ParameterSet
{
public:
  explicit ParameterSet(rclcpp::node_interfaces::NodeParametersInterface::SharedPtr node)
  : node_(std::move(node)) {}

  /// Declares a parameter and stores its value. Throws `std::invalid_argument` if that is missing or invalid.
  ///
  /// `field` takes a `Values &`, and returns a reference to the parameter's member.
  template<class Item, class Field>
  void declare(const Declaration<Item> & declaration, Field field)
  {
    using Value = std::decay_t<decltype(field(values_))>;

    const Setter set = [declaration, field](Values & values, const rclcpp::ParameterValue & given) {
        const Value value = given.get<Value>();
        declaration.validate(value);
        field(values) = value;
      };

    const rclcpp::ParameterValue default_value(field(values_));
    const auto descriptor = declaration.template descriptor<Value>();
    set(values_, declare_to_ros(declaration.name, declaration.required, default_value, descriptor));

    if (declaration.dynamic) {
      dynamic_setters_[declaration.name] = set;
    }
  }

  /// Lets dynamic parameters change from now on.
  void accept_changes()
  {
    callback_handle_ = node_->add_on_set_parameters_callback(
      [this](const auto & changed) {return on_set_parameters(changed);});
  }

  /// The values, without a copy or a lock. This is safe only if no parameter is dynamic.
  const Values & fixed() const {return values_;}

  Values snapshot() const
  {
    const std::lock_guard lock(mutex_);
    return values_;
  }

private:
  /// Validates one parameter's value, and stores it in the struct.
  using Setter = std::function<void (Values &, const rclcpp::ParameterValue &)>;

  /// Returns the value that the parameter starts with. For a required one, `default_value` gives only the type.
  rclcpp::ParameterValue declare_to_ros(
    const std::string & name, bool required, const rclcpp::ParameterValue & default_value,
    const rcl_interfaces::msg::ParameterDescriptor & descriptor)
  {
    rclcpp::ParameterValue value;
    try {
      if (required) {
        value = node_->declare_parameter(name, default_value.get_type(), descriptor);
      } else {
        value = node_->declare_parameter(name, default_value, descriptor);
      }
    } catch (const std::exception & error) {
      throw std::invalid_argument("the parameter '" + name + "' is refused: " + error.what());
    }

    if (value.get_type() == rclcpp::PARAMETER_NOT_SET) {
      throw std::invalid_argument("the parameter '" + name + "' needs a value");
    }
    return value;
  }

  rcl_interfaces::msg::SetParametersResult on_set_parameters(const std::vector<rclcpp::Parameter> & changed)
  {
    rcl_interfaces::msg::SetParametersResult result;

    // The changes are made to a copy, so that either all are applied, or none.
    Values updated = snapshot();
    try {
      for (const auto & parameter : changed) {
        const auto setter = dynamic_setters_.find(parameter.get_name());
        if (setter != dynamic_setters_.end()) {
          setter->second(updated, parameter.get_parameter_value());
        }
      }
    } catch (const std::exception & error) {
      result.successful = false;
      result.reason = error.what();
      return result;
    }

    const std::lock_guard lock(mutex_);
    values_ = std::move(updated);
    result.successful = true;
    return result;
  }

  rclcpp::node_interfaces::NodeParametersInterface::SharedPtr node_;
  rclcpp::node_interfaces::OnSetParametersCallbackHandle::SharedPtr callback_handle_;
  std::map<std::string, Setter> dynamic_setters_;
  mutable std::mutex mutex_;
  Values values_;
};

}  // namespace PACKAGE::generated
