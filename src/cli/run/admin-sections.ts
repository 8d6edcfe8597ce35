import { z } from 'zod';
import { dashboard, rcon } from '../../admin/index.js';
import { sectionOf } from './section-of.js';

const Endpoint = z.strictObject({ host: z.string(), port: z.int().min(0).max(65_535), password: z.string() }).partial();

export const rconSection = sectionOf(Endpoint, rcon);
export const dashboardSection = sectionOf(Endpoint.extend({ allowedHosts: z.array(z.string()).optional() }), dashboard);
