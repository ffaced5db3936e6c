import { Controller, Get, Header } from '@nestjs/common';
import { ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { prometheusContentType } from 'prom-client';
import { Requires } from '../authorization/access.decorators.js';
import { MetricsService } from './metrics.service.js';

const EXAMPLE = 'pathgate_http_requests_total{route="file",method="GET",status="200",worker="1"} 7';

@Controller('metrics')
export class MetricsController {
  constructor(private readonly metrics: MetricsService) {}

  @Get()
  @Requires('admin')
  @Header('Content-Type', prometheusContentType)
  @ApiOperation({ summary: "This node's metrics, for Prometheus" })
  @ApiOkResponse({
    description: 'Success.',
    content: { 'text/plain': { schema: { type: 'string', example: EXAMPLE } } },
  })
  scrape(): Promise<string> {
    return this.metrics.scrape();
  }
}
