// How the nodes of a behaviour tree are made, and how they get their inputs. `behavior_trees.rs` reads the tree.
namespace BT {

class Blackboard {
public:
  Blackboard() {}
  static auto create() { return std::make_shared<Blackboard>(); }

  template<typename T>
  void set(const std::string & key, T value) {
    // Only the ROS node is kept, under the key that Nav2 gives it. The rest changes as the tree runs.
    if (key == "node") {
      node_ = value;
    } else {
      stand_in::unknown(value);
    }
  }

  template<typename T>
  auto get(const std::string & key) {
    if (key == "node") {
      return node_;
    }
    return stand_in::unknown();
  }

  template<typename T>
  auto get(const std::string & key, T & value) {
    value = get<T>(key);
    return stand_in::unknown();
  }

private:
  rclcpp::Node::SharedPtr node_;
};

struct NodeConfig {
  std::shared_ptr<Blackboard> blackboard;
  std::map<std::string, std::string> input_ports;
};

using NodeConfiguration = NodeConfig;
using NodeBuilder = std::function<void()>;

class TreeNode {
public:
  TreeNode(const std::string & name, const NodeConfig & config) : tree_node_config_(config) {}
  NodeConfig & config() { return tree_node_config_; }

  bool getInput(const std::string & key, std::string & value) {
    if (tree_node_config_.input_ports.count(key)) {
      value = tree_node_config_.input_ports.at(key);
      return true;
    }
    return false;
  }

  template<typename T>
  auto getInput(const std::string & key, T & value) {
    value = stand_in::unknown();
    return stand_in::unknown();
  }

private:
  NodeConfig tree_node_config_;
};

class ActionNodeBase : public TreeNode {};
class SyncActionNode : public TreeNode {};
class StatefulActionNode : public TreeNode {};
class CoroActionNode : public TreeNode {};
class ConditionNode : public TreeNode {};
class ControlNode : public TreeNode {};
class DecoratorNode : public TreeNode {};

class BehaviorTreeFactory {
public:
  BehaviorTreeFactory() {}

  template<typename T>
  void registerBuilder(const std::string & id, NodeBuilder builder) {
    builders_[id] = builder;
  }

  template<typename T>
  void registerNodeType(const std::string & id) {
    registerBuilder<T>(id, [](const std::string & name, const NodeConfig & config) {
      return std::make_unique<T>(name, config);
    });
  }

  auto createTreeFromText(const std::string & text, std::shared_ptr<Blackboard> blackboard) {
    return stand_in::build_tree(this, text, blackboard);
  }

  auto createTreeFromFile(const std::string & path, std::shared_ptr<Blackboard> blackboard) {
    return createTreeFromText(stand_in::read_xml_file(path), blackboard);
  }

  void registerBehaviorTreeFromFile(const std::string & path) { registered_files_.push_back(path); }

  // Any of the registered files may hold the tree, and so may one that is not known.
  auto createTree(const std::string & id, std::shared_ptr<Blackboard> blackboard) {
    for (const auto & path : registered_files_) {
      if (stand_in::unknown()) {
        createTreeFromFile(path, blackboard);
      }
    }
    return createTreeFromText(stand_in::unknown(), blackboard);
  }

  // Makes the node for one element of a tree.
  void build(const std::string & id, std::shared_ptr<Blackboard> blackboard, std::map<std::string, std::string> inputs) {
    NodeConfig config;
    config.blackboard = blackboard;
    config.input_ports = inputs;
    builders_.at(id)(id, config);
  }

  bool has_builder(const std::string & id) { return builders_.count(id) > 0; }

private:
  std::map<std::string, NodeBuilder> builders_;
  std::vector<std::string> registered_files_;
};

}
