<?xml version="1.0"?>
<package format="3">
  <name>launched</name>
  <version>0.1.0</version>
  <description>Launch files that use each construct once</description>
</package>
