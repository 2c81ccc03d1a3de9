// What the page gives to the test's scripts.
export { attempt, createClient } from "../../../client/mod.ts";
export { NetworkError, ValidationError } from "../../../errors/mod.ts";
export { contract, SeatTakenError } from "./contract.ts";
