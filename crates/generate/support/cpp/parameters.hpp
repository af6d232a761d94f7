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

/// `Item` is the parameter's type, or that of its items.
template<class Item>
struct Declaration
{
  std::string name;
  std::string description;
  bool required;
  bool dynamic;
  std::optional<std::pair<Item, Item>> limits;
  std::vector<Item> choices;

  void validate(const Item & item) const
  {
    std::ostringstream refusal;
    refusal << "the parameter '" << name << "' is " << item << ", and must be ";
    if (limits && !(limits->first <= item && item <= limits->second)) {
      refusal << "from " << limits->first << " to " << limits->second;
      throw std::invalid_argument(refusal.str());
    }
    if (!choices.empty() && std::find(choices.begin(), choices.end(), item) == choices.end()) {
      throw std::invalid_argument(refusal.str() + listed_choices());
    }
  }

  void validate(const std::vector<Item> & items) const
  {
    for (const auto & item : items) {
      validate(item);
    }
  }

  std::string listed_choices() const
  {
    std::ostringstream text;
    for (size_t index = 0; index < choices.size(); ++index) {
      text << (index == 0 ? "one of " : ", ") << choices[index];
    }
    return text.str();
  }

  template<class Value>
  rcl_interfaces::msg::ParameterDescriptor descriptor() const
  {
    rcl_interfaces::msg::ParameterDescriptor result;
    result.description = description;
    result.read_only = !dynamic;
    result.additional_constraints = listed_choices();
    if constexpr (std::is_same_v<Value, double>) {
      if (limits) {
        result.floating_point_range.resize(1);
        result.floating_point_range[0].set__from_value(limits->first).set__to_value(limits->second);
      }
    } else if constexpr (std::is_same_v<Value, int64_t>) {
      if (limits) {
        result.integer_range.resize(1);
        result.integer_range[0].set__from_value(limits->first).set__to_value(limits->second).set__step(1);
      }
    }
    return result;
  }
};

/// `Values` is a struct whose members start at the defaults.
template<class Values>
class ParameterSet
{
public:
  explicit ParameterSet(rclcpp::node_interfaces::NodeParametersInterface::SharedPtr node)
  : node_(std::move(node)) {}

  /// `field` picks the parameter's member out of the struct.
  template<class Item, class Field>
  void declare(const Declaration<Item> & declaration, Field field)
  {
    using Value = std::decay_t<decltype(field(values_))>;
    const auto assign = [declaration, field](Values & values, const rclcpp::ParameterValue & given) {
        const Value value = given.get<Value>();
        declaration.validate(value);
        field(values) = value;
      };
    const rclcpp::ParameterValue initial(field(values_));
    const auto descriptor = declaration.template descriptor<Value>();
    rclcpp::ParameterValue given;
    try {
      given = declaration.required ?
        node_->declare_parameter(declaration.name, initial.get_type(), descriptor) :
        node_->declare_parameter(declaration.name, initial, descriptor);
    } catch (const std::exception & error) {
      throw std::invalid_argument("the parameter '" + declaration.name + "' is refused: " + error.what());
    }
    if (given.get_type() == rclcpp::PARAMETER_NOT_SET) {
      throw std::invalid_argument("the parameter '" + declaration.name + "' needs a value");
    }
    assign(values_, given);
    if (declaration.dynamic) {
      dynamic_[declaration.name] = assign;
    }
  }

  void accept_changes()
  {
    handle_ = node_->add_on_set_parameters_callback([this](const auto & changed) {return change(changed);});
  }

  /// Only where no parameter is dynamic.
  const Values & fixed() const {return values_;}

  Values snapshot() const
  {
    const std::lock_guard lock(mutex_);
    return values_;
  }

private:
  rcl_interfaces::msg::SetParametersResult change(const std::vector<rclcpp::Parameter> & changed)
  {
    rcl_interfaces::msg::SetParametersResult result;
    Values next = snapshot();
    try {
      for (const auto & parameter : changed) {
        if (const auto found = dynamic_.find(parameter.get_name()); found != dynamic_.end()) {
          found->second(next, parameter.get_parameter_value());
        }
      }
    } catch (const std::exception & error) {
      return result.set__successful(false).set__reason(error.what());
    }
    const std::lock_guard lock(mutex_);
    values_ = std::move(next);
    return result.set__successful(true);
  }

  rclcpp::node_interfaces::NodeParametersInterface::SharedPtr node_;
  rclcpp::node_interfaces::OnSetParametersCallbackHandle::SharedPtr handle_;
  std::map<std::string, std::function<void(Values &, const rclcpp::ParameterValue &)>> dynamic_;
  mutable std::mutex mutex_;
  Values values_;
};

}  // namespace PACKAGE::generated
