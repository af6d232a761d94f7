#include "members/worker.hpp"

#include <numeric>
#include <sstream>

namespace members
{

using namespace std::chrono_literals;
using Count = members_interfaces::action::Count;

static std_msgs::msg::String text(const std::string & data) {return std_msgs::msg::String().set__data(data);}

void Worker::prepare() {publish_output(text("prepared"));}

void Worker::tear_down()
{
  publish_output(text("torn down"));
  std::this_thread::sleep_for(300ms);
}

generated::Recovery Worker::on_error(const std::exception & error)
{
  return error.what() == std::string("fatal") ? generated::Recovery::shut_down : generated::Recovery::initialise_again;
}

void Worker::on_input(const std_msgs::msg::String & message)
{
  std::string verb, rest;
  std::istringstream(message.data) >> verb >> rest;
  std::ostringstream answer;
  ++state().seen;
  if (verb == "raise") {
    throw std::runtime_error(rest);
  } else if (verb == "write") {
    return port_device().written.put(rest);
  } else if (verb == "switch") {
    answer << "sent " << overseer().switch_to(rest == "busy" ? generated::Mode::busy : generated::Mode::locked);
  } else if (verb == "mode") {
    const auto mode = overseer().mode();
    answer << (mode ? generated::mode_names[static_cast<size_t>(*mode)] : "none");
    answer << " shared " << overseer().uses_shared_memory();
  } else {
    const auto filter = params().filter;
    answer << "seen " << state().seen << " gain " << params().gain << " " << filter.kind << " ";
    answer << std::accumulate(filter.taps.begin(), filter.taps.end(), int64_t{0});
  }
  publish_output(text(answer.str()));
}

std_srvs::srv::Trigger::Response Worker::on_ping(const std_srvs::srv::Trigger::Request &)
{
  return std_srvs::srv::Trigger::Response().set__success(true).set__message("pong");
}

Count::Result Worker::on_count(generated::Goal<Count> & goal)
{
  int at = 0;
  if (goal.request().to < 0) {
    goal.abort();
  }
  while (at < goal.request().to && !goal.is_cancelled()) {
    goal.send_feedback(Count::Feedback().set__at(++at));
    std::this_thread::sleep_for(50ms);
  }
  return Count::Result().set__reached(at);
}

void Worker::open_port() {}
void Worker::close_port() {}

void Worker::poll_port()
{
  if (const auto written = port_device().written.take(); written == "fault") {
    throw std::runtime_error("the device is gone");
  } else if (written) {
    port_device().echoed.put(*written);
  }
}

void Worker::on_echoed(const std::string & item) {publish_output(text("echoed " + item));}

}  // namespace members
