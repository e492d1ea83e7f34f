// Two cells with a UE each at their border, which gets UDP packets through a core network.
#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/lte-module.h>
#include <ns3/mobility-module.h>

using namespace ns3;

int
main(int argc, char* argv[])
{
    Time interval;
    CommandLine options;
    options.AddValue("interval", "Between two packets of 1,000 bytes", interval);
    options.Parse(argc, argv);

    auto lte = CreateObject<LteHelper>();
    auto core = CreateObject<PointToPointEpcHelper>();
    lte->SetEpcHelper(core);
    NodeContainer sites(2), users(2), all(sites, users);
    MobilityHelper().Install(all);
    int node = 0;
    for (double east : {-300, 300, -20, 20})
    {
        all.Get(node++)->GetObject<MobilityModel>()->SetPosition({east, 0, 0});
    }
    NetDeviceContainer enbs = lte->InstallEnbDevice(sites), ues = lte->InstallUeDevice(users);
    InternetStackHelper().Install(users);
    Ipv4InterfaceContainer addresses = core->AssignUeIpv4Address(ues);
    lte->AttachToClosestEnb(ues, enbs);
    for (uint32_t i = 0; i < ues.GetN(); ++i)
    {
        UdpClientHelper sender(addresses.GetAddress(i), 9);
        sender.SetAttribute("Interval", TimeValue(interval));
        sender.SetAttribute("MaxPackets", UintegerValue(1'000'000));
        sender.SetAttribute("PacketSize", UintegerValue(1000));
        sender.Install(core->GetPgwNode()).Start(MilliSeconds(55));
    }
    Simulator::Stop(Seconds(1));
    Simulator::Run();
    Simulator::Destroy();
}
