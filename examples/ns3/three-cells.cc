// An ordinary ns-3 simulation, with one line that hands its frequency reuse to cellcut. Start
// `cellcut serve --scheme adaptive-sfr` first.
#include <ns3/core-module.h>
#include <ns3/lte-module.h>
#include <ns3/mobility-module.h>

#include <iomanip>

using namespace ns3;

namespace
{

NodeContainer
NodesAt(const std::vector<Vector>& positions)
{
    NodeContainer nodes;
    for (const Vector& position : positions)
    {
        auto place = CreateObject<ConstantPositionMobilityModel>();
        place->SetPosition(position);
        auto node = CreateObject<Node>();
        node->AggregateObject(place);
        nodes.Add(node);
    }
    return nodes;
}

void
Count(double* bits, Time from, PhyReceptionStatParameters block)
{
    *bits += block.m_correctness && Simulator::Now() >= from ? 8.0 * block.m_size : 0;
}

} // namespace

int
main(int argc, char* argv[])
{
    Time duration = Seconds(2);
    CommandLine options;
    options.AddValue("duration", "Simulated time; its last second is measured", duration);
    options.Parse(argc, argv);

    auto lte = CreateObject<LteHelper>();
    lte->SetFfrAlgorithmType("ns3::CellcutFfrAlgorithm"); // this is the line

    // Each cell has one UE close by, and one near the corner where all three meet.
    std::vector<Vector> sites, spots;
    for (double angle : {0.0, 2 * M_PI / 3, 4 * M_PI / 3})
    {
        auto at = [=](double radius) { return Vector(radius * cos(angle), radius * sin(angle), 0); };
        sites.push_back(at(300));
        spots.insert(spots.end(), {at(330), at(50)});
    }
    NetDeviceContainer enbs = lte->InstallEnbDevice(NodesAt(sites));
    NetDeviceContainer ues = lte->InstallUeDevice(NodesAt(spots));
    lte->AttachToClosestEnb(ues, enbs);
    lte->ActivateDataRadioBearer(ues, EpsBearer(EpsBearer::NGBR_VIDEO_TCP_DEFAULT));

    std::vector<double> bits(ues.GetN());
    for (uint32_t i = 0; i < ues.GetN(); ++i)
    {
        auto phy = DynamicCast<LteUeNetDevice>(ues.Get(i))->GetPhy()->GetDlSpectrumPhy();
        phy->TraceConnectWithoutContext("DlPhyReception",
                                        MakeBoundCallback(Count, &bits[i], duration - Seconds(1)));
    }
    Simulator::Stop(duration);
    Simulator::Run();
    Simulator::Destroy();

    for (size_t i = 0; i < bits.size(); ++i)
    {
        std::cout << "cell " << i / 2 + 1 << (i % 2 ? ", edge UE:   " : ", center UE: ")
                  << std::fixed << std::setprecision(3) << bits[i] / 1e6 << " Mbit/s\n";
    }
}
