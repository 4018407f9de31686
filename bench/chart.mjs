// Each panel shows the cases whose name begins with its title and a colon.
const PANELS = ['1 around advice', '5 around advice', 'prototype graph', 'start-up of 10,000 beans'];
const [WIDTH, LABELS, BARS, ROW] = [720, 210, 420, 20];

/** Horizontal bars on a linear scale for each panel. A bar past ten times the panel's median is cut, and marked so. */
export function chartOf(figures, figureText) {
  const shapes = [];
  let y = 8;
  for (const title of PANELS) {
    const rows = [...figures]
      .filter(([name]) => name.startsWith(`${title}: `))
      .map(([name, figure]) => ({ label: name.slice(title.length + 2), figure }))
      .toSorted((a, b) => a.figure.value - b.figure.value);
    const limit = 10 * rows[rows.length >> 1].figure.value;
    const scale = Math.max(...rows.map(({ figure }) => figure.value).filter((value) => value <= limit));
    shapes.push(`<text x="12" y="${(y += 24)}" font-weight="bold" font-size="14">${title} (shorter is faster)</text>`);
    y += 4;
    for (const { label, figure } of rows) {
      const width = Math.max(1, Math.round(BARS * Math.min(1, figure.value / scale)));
      y += ROW;
      shapes.push(
        `<text x="${LABELS - 8}" y="${y}" text-anchor="end">${label}</text>`,
        `<rect x="${LABELS}" y="${y - 12}" width="${width}" height="15" fill="${label.startsWith('Beanweave') ? '#1a7f5a' : '#aab2bb'}"/>`,
        figure.value > scale ? `<path d="M${LABELS + BARS - 24} ${y + 4}l8 -17" stroke="#fff" stroke-width="4"/>` : '',
        `<text x="${LABELS + width + 6}" y="${y}">${figureText(figure)}</text>`,
      );
    }
    y += 8;
  }
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + 8}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="100%" height="100%" fill="#fff"/>
${shapes.filter(Boolean).join('\n')}
</svg>
`;
}
