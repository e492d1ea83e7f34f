#pragma once

#include <ns3/component-carrier-enb.h>
#include <ns3/ff-mac-scheduler.h>
#include <ns3/lte-enb-mac.h>

namespace cellcut
{

// The bytes that wait for each UE. ns-3 tells them only to the scheduler, so this stands between
// the MAC and the scheduler, and passes every call on.
class Backlogs : public ns3::FfMacSchedSapProvider
{
  public:
    explicit Backlogs(ns3::Ptr<ns3::ComponentCarrierEnb> carrier)
        : m_scheduler(carrier->GetFfMacScheduler()->GetFfMacSchedSapProvider())
    {
        carrier->GetMac()->SetFfMacSchedSapProvider(this);
        carrier->GetMac()->TraceConnectWithoutContext("DlScheduling",
                                                      ns3::MakeCallback(&Backlogs::Sent, this));
    }

    double BytesOf(uint16_t rnti)
    {
        double sum = 0;
        for (const auto& [channel, bytes] : m_bytes[rnti])
        {
            sum += bytes;
        }
        return sum;
    }

    void Forget(uint16_t rnti)
    {
        m_bytes.erase(rnti);
    }

    void SchedDlRlcBufferReq(const SchedDlRlcBufferReqParameters& queue) override
    {
        m_bytes[queue.m_rnti][queue.m_logicalChannelIdentity] =
            queue.m_rlcTransmissionQueueSize + queue.m_rlcRetransmissionQueueSize;
        m_scheduler->SchedDlRlcBufferReq(queue);
    }

#define PASS_ON(call)                                                                              \
    void call(const call##Parameters& parameters) override                                         \
    {                                                                                              \
        m_scheduler->call(parameters);                                                             \
    }
    PASS_ON(SchedDlPagingBufferReq)
    PASS_ON(SchedDlMacBufferReq)
    PASS_ON(SchedDlTriggerReq)
    PASS_ON(SchedDlRachInfoReq)
    PASS_ON(SchedDlCqiInfoReq)
    PASS_ON(SchedUlTriggerReq)
    PASS_ON(SchedUlNoiseInterferenceReq)
    PASS_ON(SchedUlSrInfoReq)
    PASS_ON(SchedUlMacCtrlInfoReq)
    PASS_ON(SchedUlCqiInfoReq)
#undef PASS_ON

  private:
    // RLC says when a queue grows, but not when it has drained.
    void Sent(ns3::DlSchedulingCallbackInfo grant)
    {
        uint32_t left = grant.sizeTb1 + grant.sizeTb2;
        for (auto& [channel, bytes] : m_bytes[grant.rnti])
        {
            uint32_t taken = std::min(bytes, left);
            bytes -= taken;
            left -= taken;
        }
    }

    ns3::FfMacSchedSapProvider* m_scheduler;
    std::map<uint16_t, std::map<uint8_t, uint32_t>> m_bytes; // by RNTI and logical channel
};

} // namespace cellcut
