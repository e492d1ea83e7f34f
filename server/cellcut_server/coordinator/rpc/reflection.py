"""Server reflection, for grpcurl and its like."""

import grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2


def add_reflection(server: grpc.aio.Server, services: list[str]) -> None:
    """grpcio has only v1alpha. The messages of v1 are the same on the wire, so it answers both."""
    servicer = reflection.aio.ReflectionServicer([*services, reflection.SERVICE_NAME])
    method = grpc.stream_stream_rpc_method_handler(
        servicer.ServerReflectionInfo,
        reflection_pb2.ServerReflectionRequest.FromString,
        reflection_pb2.ServerReflectionResponse.SerializeToString,
    )
    server.add_generic_rpc_handlers(
        [
            grpc.method_handlers_generic_handler(name, {"ServerReflectionInfo": method})
            for name in (reflection.SERVICE_NAME, "grpc.reflection.v1.ServerReflection")
        ]
    )
