// A base station that uses nothing of cellcut but the .proto file.
// Start `cellcut serve`, then in this folder: npm install && node agent.js
import { fileURLToPath } from "node:url";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const [address = "127.0.0.1:50051"] = process.argv.slice(2);
const FRAMES = 5;
const MOBILES = [
  { id: "near", anchor: "mast" },
  { id: "far", anchor: "mast", neighbors: ["c00"], edge: true },
];

const proto = fileURLToPath(new URL("../../proto/cellcut/v1/coordinator.proto", import.meta.url));
const definition = protoLoader.loadSync(proto, { keepCase: true, longs: Number, defaults: true });
const { CoordinatorService } = grpc.loadPackageDefinition(definition).cellcut.v1;
const options = { "grpc.enable_http_proxy": 0 };
const stream = new CoordinatorService(address, grpc.credentials.createInsecure(), options).Schedule();

// Made-up measurements: each mobile has one good subchannel, which moves on in every frame.
function measure(frame, subchannels) {
  const snr = Buffer.alloc(4 * MOBILES.length * subchannels);
  MOBILES.forEach((_, m) => {
    for (let n = 0; n < subchannels; n++) {
      snr.writeFloatLE(n === (frame + m) % subchannels ? 40 : 20, 4 * (m * subchannels + n));
    }
  });
  return snr;
}

function* grantsOf({ records }) {
  for (let at = 0; at < records.length; at += 12) {
    yield {
      mobile: MOBILES[records.readUInt32LE(at)].id,
      subchannel: records.readUInt16LE(at + 4),
      power_dbm: records.readFloatLE(at + 8),
    };
  }
}

let welcome;
let reports = 0;
stream.on("data", ({ welcome: first, map }) => {
  welcome ??= first;
  if (map?.grants && map.epoch === welcome.epoch) {
    console.log(JSON.stringify({ frame: map.frame, grants: [...grantsOf(map.grants)] }));
  }
  if (reports === FRAMES) return stream.end();
  const roster = reports === 0 ? { mobiles: MOBILES } : undefined; // it never changes
  stream.write({ report: { roster, snr_db: measure(reports++, welcome.subchannels) } });
});
stream.on("error", (error) => {
  console.error(error.message);
  process.exitCode = 1;
});
stream.write({ hello: { cells: ["mast"] } });
