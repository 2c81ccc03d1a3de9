import { html } from "../../http/mod.ts";

/** Bars that are compared with each other, and so share a scale. */
export interface Panel {
  title: string;
  bars: { name: string; value: number; label: string }[];
}

const [WIDTH, LEFT, LONGEST, ROW] = [720, 170, 450, 20];

/** With `--draw` on the command line, writes a bar chart into `docs/`. */
export function drawChart(file: string, title: string, panels: Panel[]): void {
  if (!Deno.args.includes("--draw")) return;
  let y = 34;
  const text = (x: number, words: string, style = "") =>
    `<text x="${x}" y="${y}" style="${style}">${html`${words}`}</text>\n`;
  const shapes = [text(20, title, "font-size: 16px; font-weight: 600")];
  for (const { title, bars } of panels) {
    y += ROW + 12;
    shapes.push(text(20, title, "font-weight: 600"));
    const most = Math.max(...bars.map(({ value }) => value));
    for (const { name, value, label } of bars) {
      y += ROW;
      const width = Math.round(LONGEST * value / most);
      const fill = name.startsWith("Sluice") ? "#0b7285" : "#adb5bd";
      shapes.push(
        text(LEFT - 8, name, "text-anchor: end"),
        `<rect x="${LEFT}" y="${y - 12}" width="${width}" height="14" fill="${fill}"/>\n`,
        text(LEFT + width + 6, label),
      );
    }
  }
  const size = `width="${WIDTH}" height="${y + 24}"`;
  const font = 'font-family="system-ui, sans-serif" font-size="13" fill="#212529"';
  Deno.writeTextFileSync(
    new URL(`../../docs/${file}`, import.meta.url),
    `<svg xmlns="http://www.w3.org/2000/svg" ${size} ${font}>\n` +
      `<rect ${size} fill="#fff"/>\n${shapes.join("")}</svg>\n`,
  );
}
