import { serve } from "@sluice/http";
import { createService, loadSettings } from "./service.ts";

const settings = await loadSettings();
await serve(createService(settings), {
  ...settings.server,
  handleSignals: true,
}).finished;
