import { byId } from "./dom.js";
import { NetworkMap } from "./map.js";
import { getJson, graphOf, report } from "./server.js";

const { before, after } = byId("network").dataset, map = new NetworkMap(byId("network"));
Promise.all([graphOf(before), getJson(`view/jobs/${before}/diff/${after}`)]).then((both) => map.show(...both), report);
