import { report } from './report.js';

void report().then(console.log);
