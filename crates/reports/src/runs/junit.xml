<?xml version="1.0" encoding="UTF-8"?>
<testsuite name="{{ bench }}" tests="{{ cases | length }}" failures="{{ cases | selectattr('failure') | list | length }}">
{%- for case in cases %}
  <testcase classname="{{ case.class }}" name="{{ case.name }}">{% if case.failure %}<failure message="{{ case.failure }}"/>{% endif %}</testcase>
{%- endfor %}
  <system-err>{{ warnings }}</system-err>
</testsuite>
