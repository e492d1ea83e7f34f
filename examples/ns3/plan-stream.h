#pragma once

#include "cellcut/v1/coordinator.grpc.pb.h"

#include <grpcpp/grpcpp.h>

namespace cellcut
{

// A call of the Plan RPC that blocks, but never for longer than the timeout. gRPC's own blocking
// streams have a deadline only for the whole call.
class PlanStream
{
  public:
    PlanStream(const std::string& address, std::chrono::milliseconds timeout)
        : m_timeout(timeout)
    {
        grpc::ChannelArguments direct;
        direct.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
        direct.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1); // or a failure would be remembered
        m_stub = v1::CoordinatorService::NewStub(
            grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(), direct));
        m_call = m_stub->AsyncPlan(&m_context, &m_queue, this);
        m_open = Await();
    }

    ~PlanStream()
    {
        Close();
        m_queue.Shutdown();
        while (Await())
        {
        }
    }

    // Writes one message and reads one. False if the stream has ended; Close then says why.
    bool Exchange(const v1::PlanRequest& request, v1::PlanResponse* response)
    {
        if (m_open)
        {
            m_call->Write(request, this);
            m_open = Await();
        }
        if (m_open)
        {
            m_call->Read(response, this);
            m_open = Await();
        }
        return m_open;
    }

    // Waits until the coordinator has let go of the cells, so that the next run can have them.
    std::string Close()
    {
        if (m_call)
        {
            if (m_open)
            {
                m_call->WritesDone(this);
                Await();
            }
            m_call->Finish(&m_status, this);
            Await();
            m_call.reset();
            m_open = false;
        }
        return m_timedOut ? "no answer within " + std::to_string(m_timeout.count()) + " ms"
                          : m_status.error_message();
    }

  private:
    // Whether the one operation under way has succeeded.
    bool Await()
    {
        void* tag;
        bool succeeded = false;
        auto deadline = std::chrono::system_clock::now() + m_timeout;
        if (m_queue.AsyncNext(&tag, &succeeded, deadline) == grpc::CompletionQueue::TIMEOUT)
        {
            m_timedOut = true;
            m_context.TryCancel();
            m_queue.Next(&tag, &succeeded);
            return false;
        }
        return succeeded;
    }

    std::chrono::milliseconds m_timeout;
    std::unique_ptr<v1::CoordinatorService::Stub> m_stub;
    grpc::CompletionQueue m_queue;
    grpc::ClientContext m_context;
    std::unique_ptr<grpc::ClientAsyncReaderWriter<v1::PlanRequest, v1::PlanResponse>> m_call;
    grpc::Status m_status;
    bool m_open = false;
    bool m_timedOut = false;
};

} // namespace cellcut
