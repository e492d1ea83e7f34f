// Runs one drop of cellcut's on ns-3's LTE stack, with full buffers, and prints what each UE got.
//
// The drop's file holds the numbers of steps, UEs and cells, the ms between two steps, and each
// cell's reuse color. Then follows the loss in dB of each link, by step, UE and cell.
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/lte-module.h>
#include <ns3/mobility-module.h>
#include <ns3/propagation-module.h>
#include <ns3/spectrum-module.h>

#include <fstream>

using namespace ns3;

namespace
{

struct Drop
{
    explicit Drop(const std::string& path)
    {
        std::ifstream file(path);
        size_t steps = 0, ues = 0, cells = 0;
        file >> steps >> ues >> cells >> stepMs;
        colors.resize(cells);
        lossDb.assign(steps, std::vector(ues, std::vector<double>(cells)));
        for (int& color : colors)
        {
            file >> color;
        }
        for (auto& step : lossDb)
        {
            for (auto& ue : step)
            {
                for (double& db : ue)
                {
                    file >> db;
                }
            }
        }
        NS_ABORT_MSG_UNLESS(file, "cannot read the drop in " << path);
    }

    int stepMs = 0;
    std::vector<int> colors;
    std::vector<std::vector<std::vector<double>>> lossDb;
};

NodeContainer
Nodes(size_t count)
{
    NodeContainer nodes(count);
    MobilityHelper().Install(nodes); // the losses are given, so a node's place only names it
    return nodes;
}

void
SetLosses(Ptr<LteHelper> lte,
          NodeContainer enbs,
          NodeContainer ues,
          std::vector<std::vector<double>> lossDb)
{
    auto matrix = DynamicCast<MatrixPropagationLossModel>(
        lte->GetDownlinkSpectrumChannel()->GetPropagationLossModel());
    for (size_t u = 0; u < ues.GetN(); ++u)
    {
        for (size_t c = 0; c < enbs.GetN(); ++c)
        {
            matrix->SetLoss(enbs.Get(c)->GetObject<MobilityModel>(),
                            ues.Get(u)->GetObject<MobilityModel>(),
                            lossDb[u][c],
                            false);
        }
    }
}

// The uplink only carries feedback here. One without loss or other cells saves much of the time.
Ptr<SpectrumChannel>
OwnUplink(Ptr<LteEnbNetDevice> enb)
{
    auto channel = CreateObject<MultiModelSpectrumChannel>();
    channel->AddRx(enb->GetPhy()->GetUlSpectrumPhy());
    return channel;
}

void
FollowHandover(Ptr<LteSpectrumPhy> uplink,
               const std::vector<Ptr<SpectrumChannel>>* channels,
               uint64_t /*imsi*/,
               uint16_t /*source*/,
               uint16_t /*rnti*/,
               uint16_t target)
{
    uplink->SetChannel(channels->at(target - 1));
}

void
AddFading(Ptr<LteHelper> lte, const std::string& trace)
{
    auto fading = CreateObjectWithAttributes<TraceFadingLossModel>("TraceFilename",
                                                                   StringValue(trace),
                                                                   "RbNum",
                                                                   UintegerValue(25));
    fading->Initialize();
    fading->AssignStreams(1'000'000);
    lte->GetDownlinkSpectrumChannel()->AddSpectrumPropagationLossModel(fading);
}

void
CountBits(double* bits, Time from, PhyReceptionStatParameters block)
{
    *bits += block.m_correctness && Simulator::Now() >= from ? 8.0 * block.m_size : 0;
}

void
CountHandover(int* handovers, uint64_t, uint16_t, uint16_t)
{
    ++*handovers;
}

} // namespace

int
main(int argc, char* argv[])
{
    std::string dropPath, fadingTrace;
    Time warmUp = Seconds(0.5), measured = Seconds(1);
    Config::SetDefault("ns3::LteEnbPhy::TxPower", DoubleValue(43));
    Config::SetDefault("ns3::LteEnbRrc::SrsPeriodicity", UintegerValue(80));
    Config::SetDefault("ns3::LteUePhy::EnableRlfDetection", BooleanValue(false));
    CommandLine options;
    options.AddValue("drop", "The drop's file", dropPath);
    options.AddValue("fading", "A trace of 25 RBs for TraceFadingLossModel", fadingTrace);
    options.AddValue("warmUp", "Simulated time before the measurement", warmUp);
    options.AddValue("measured", "Simulated time of the measurement", measured);
    options.Parse(argc, argv);
    Drop drop(dropPath);

    // Handover and the distributed algorithm need a core network, and X2.
    auto lte = CreateObject<LteHelper>();
    auto core = CreateObject<PointToPointEpcHelper>();
    lte->SetEpcHelper(core);
    lte->SetPathlossModelType(MatrixPropagationLossModel::GetTypeId());
    NodeContainer enbNodes = Nodes(drop.colors.size()), ueNodes = Nodes(drop.lossDb[0].size());
    NetDeviceContainer enbs;
    std::vector<Ptr<SpectrumChannel>> uplinks;
    for (size_t c = 0; c < enbNodes.GetN(); ++c)
    {
        lte->SetFfrAlgorithmAttribute("FrCellTypeId", UintegerValue(drop.colors[c]));
        enbs.Add(lte->InstallEnbDevice(enbNodes.Get(c)));
        auto enb = DynamicCast<LteEnbNetDevice>(enbs.Get(c));
        enb->GetRrc()->SetAttribute("EpsBearerToRlcMapping", EnumValue(LteEnbRrc::RLC_SM_ALWAYS));
        uplinks.push_back(OwnUplink(enb));
    }
    lte->AddX2Interface(enbNodes);
    NetDeviceContainer ues = lte->InstallUeDevice(ueNodes);
    InternetStackHelper().Install(ueNodes);
    core->AssignUeIpv4Address(ues);
    lte->AssignStreams(NetDeviceContainer(enbs, ues), 0);

    for (size_t step = 0; step < drop.lossDb.size(); ++step)
    {
        Time at = MilliSeconds(step * drop.stepMs);
        Simulator::Schedule(at, SetLosses, lte, enbNodes, ueNodes, drop.lossDb[step]);
    }
    if (!fadingTrace.empty())
    {
        AddFading(lte, fadingTrace);
    }

    std::vector<double> bits(ues.GetN());
    int handovers = 0;
    for (size_t u = 0; u < ues.GetN(); ++u)
    {
        auto ue = DynamicCast<LteUeNetDevice>(ues.Get(u));
        const auto& lossDb = drop.lossDb[0][u];
        ue->GetRrc()->SetUseRlcSm(true);
        size_t strongest = std::min_element(lossDb.begin(), lossDb.end()) - lossDb.begin();
        lte->Attach(ue, enbs.Get(strongest));
        auto uplink = ue->GetPhy()->GetUlSpectrumPhy();
        uplink->SetChannel(uplinks[strongest]);
        ue->GetRrc()->TraceConnectWithoutContext(
            "HandoverStart",
            MakeBoundCallback(FollowHandover, uplink, &uplinks));
        ue->GetPhy()->GetDlSpectrumPhy()->TraceConnectWithoutContext(
            "DlPhyReception",
            MakeBoundCallback(CountBits, &bits[u], warmUp));
        ue->GetRrc()->TraceConnectWithoutContext("HandoverEndOk",
                                                 MakeBoundCallback(CountHandover, &handovers));
    }
    Simulator::Stop(warmUp + measured);
    Simulator::Run();
    Simulator::Destroy();

    std::cout << "{\"handovers\": " << handovers << ", \"mbps\": [";
    for (size_t u = 0; u < bits.size(); ++u)
    {
        std::cout << (u ? ", " : "") << bits[u] / 1e6 / measured.GetSeconds();
    }
    std::cout << "]}\n";
}
