// Sensors of ros2_control, each of which stands for a fixed list of state interfaces.
namespace semantic_components {

class Sensor {
public:
  std::vector<std::string> get_state_interface_names() { return interface_names_; }

protected:
  void add_interface(const std::string & name) {
    if (!name.empty()) {
      interface_names_.push_back(name);
    }
  }

  void add_vector(const std::string & name) {
    add_interface(name + ".x");
    add_interface(name + ".y");
    add_interface(name + ".z");
  }

  void add_quaternion(const std::string & name) {
    add_vector(name);
    add_interface(name + ".w");
  }

  std::vector<std::string> interface_names_;
};

class ForceTorqueSensor : public Sensor {
public:
  ForceTorqueSensor(const std::string & name) {
    add_vector(name + "/force");
    add_vector(name + "/torque");
  }

  // An axis that the sensor lacks has an empty name.
  ForceTorqueSensor(
    const std::string & force_x, const std::string & force_y, const std::string & force_z,
    const std::string & torque_x, const std::string & torque_y, const std::string & torque_z)
  {
    add_interface(force_x);
    add_interface(force_y);
    add_interface(force_z);
    add_interface(torque_x);
    add_interface(torque_y);
    add_interface(torque_z);
  }
};

class IMUSensor : public Sensor {
public:
  IMUSensor(const std::string & name) {
    add_quaternion(name + "/orientation");
    add_vector(name + "/angular_velocity");
    add_vector(name + "/linear_acceleration");
  }
};

class MagneticFieldSensor : public Sensor {
public:
  MagneticFieldSensor(const std::string & name) { add_vector(name + "/magnetic_field"); }
};

class PoseSensor : public Sensor {
public:
  PoseSensor(const std::string & name) {
    add_vector(name + "/position");
    add_quaternion(name + "/orientation");
  }
};

class RangeSensor : public Sensor {
public:
  RangeSensor(const std::string & name) { add_interface(name + "/range"); }
};

}
