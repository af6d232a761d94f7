// The calling end of a service.
#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <string>

#include "PACKAGE/generated/base_node.hpp"

namespace PACKAGE::generated
{

template<class Service>
class ServiceClient
{
public:
  using Request = typename Service::Request;
  using Response = typename Service::Response;

  template<class RosNode>
  ServiceClient(RosNode & node, Guard & guard, const std::string & name, const rclcpp::QoS & qos, Group group)
  : client_(node.template create_client<Service>(name, service_qos(qos), group)), guard_(guard) {}

  /// Sends the request without waiting. False if no server is there.
  bool call(const Request & request, std::function<void(const Response &)> done = {})
  {
    if (!client_->service_is_ready()) {
      return false;
    }
    client_->async_send_request(
      std::make_shared<Request>(request), [this, done](typename rclcpp::Client<Service>::SharedFuture reply) {
        if (done) {
          guard_.run([&] {done(*reply.get());});
        }
      });
    return true;
  }

  /// For callbacks that say `blocks_on`. Nothing if no server is there, or it does not reply in time.
  std::optional<Response> call_and_wait(const Request & request, std::chrono::nanoseconds timeout)
  {
    if (!client_->service_is_ready()) {
      return std::nullopt;
    }
    auto reply = client_->async_send_request(std::make_shared<Request>(request));
    if (reply.wait_for(timeout) != std::future_status::ready) {
      client_->remove_pending_request(reply);
      return std::nullopt;
    }
    return *reply.get();
  }

private:
  typename rclcpp::Client<Service>::SharedPtr client_;
  Guard & guard_;
};

}  // namespace PACKAGE::generated
