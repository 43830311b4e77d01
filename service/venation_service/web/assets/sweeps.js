import { keepFresh } from "./server.js";

keepFresh();
