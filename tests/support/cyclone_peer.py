"""A Cyclone DDS participant with the names of ROS: it publishes, listens, and serves as rmw_cyclonedds does.

Usage: cyclone_peer.py DOMAIN RATE SIZE SECONDS_AHEAD. The last is added to each source time stamp.
"""

import dataclasses
import sys
import time

from cyclonedds.core import Policy, Qos
from cyclonedds.domain import DomainParticipant
from cyclonedds.idl import IdlStruct, types
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic


@dataclasses.dataclass
class String(IdlStruct, typename="std_msgs::msg::dds_::String_"):
    data: str


# rmw_cyclonedds puts the client's id and the call's number before the fields of a request and of its response.
@dataclasses.dataclass
class Request(IdlStruct, typename="std_srvs::srv::dds_::SetBool_Request_"):
    client: types.uint64
    number: types.int64
    data: bool


@dataclasses.dataclass
class Response(IdlStruct, typename="std_srvs::srv::dds_::SetBool_Response_"):
    client: types.uint64
    number: types.int64
    success: bool
    message: str


domain, rate, size, seconds_ahead = map(int, sys.argv[1:])
participant = DomainParticipant(domain)
qos = Qos(Policy.Reliability.Reliable(10**8), Policy.History.KeepLast(7))

writer = DataWriter(participant, Topic(participant, "rt/from_cyclone", String), qos)
reader = DataReader(participant, Topic(participant, "rt/to_cyclone", String), qos)
requests = DataReader(participant, Topic(participant, "rq/switchRequest", Request), qos)
replies = DataWriter(participant, Topic(participant, "rr/switchReply", Response), qos)
print("ready", flush=True)

start = time.monotonic()
for number in range(120 * rate):
    time.sleep(max(0.0, start + number / rate - time.monotonic()))
    writer.write(String("x" * size), time.time_ns() + seconds_ahead * 10**9)

    for sample in reader.take(10):
        if isinstance(sample, String):
            print("heard", len(sample.data), flush=True)

    for request in requests.take(10):
        if isinstance(request, Request):
            replies.write(Response(request.client, request.number, request.data, "switched"))
