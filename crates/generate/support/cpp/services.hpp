// The client of a service.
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
  : client_(node.template create_client<Service>(name, service_qos(qos), group)),
    guard_(guard) {}

  /// Sends a request without waiting; `done` later gets the response. Returns false if no server is available.
  bool call(const Request & request, std::function<void(const Response &)> done = {})
  {
    if (!client_->service_is_ready()) {
      return false;
    }

    using ResponseFuture = typename rclcpp::Client<Service>::SharedFuture;
    auto on_response = [this, done](ResponseFuture response) {
        if (done) {
          guard_.run([&] {done(*response.get());});
        }
      };
    client_->async_send_request(std::make_shared<Request>(request), std::move(on_response));
    return true;
  }

  /// Sends a request, and returns the response. Returns nothing on a timeout, or if no server is available.
  ///
  /// Use this only in a callback whose model says `blocks_on`.
  std::optional<Response> call_and_wait(const Request & request, std::chrono::nanoseconds timeout)
  {
    if (!client_->service_is_ready()) {
      return std::nullopt;
    }

    auto response = client_->async_send_request(std::make_shared<Request>(request));
    if (response.wait_for(timeout) != std::future_status::ready) {
      // rclcpp would otherwise keep the request forever.
      client_->remove_pending_request(response);
      return std::nullopt;
    }
    return *response.get();
  }

private:
  typename rclcpp::Client<Service>::SharedPtr client_;
  Guard & guard_;
};

}  // namespace PACKAGE::generated
