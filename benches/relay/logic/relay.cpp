#include "relay/relay.hpp"

namespace relay
{

void Relay::prepare() {}
void Relay::tear_down() {}
generated::Recovery Relay::on_error(const std::exception &) {return generated::Recovery::shut_down;}
void Relay::on_input(const geometry_msgs::msg::Twist & message) {publish_output(message);}

}  // namespace relay
