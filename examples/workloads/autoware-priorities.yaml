# autoware.yaml with the hot path's urgency declared, so that it does not rest on the order of this list.
# From the later LiDAR's start to the estimator's, nothing runs but the path's own four steps.
# The 25 ms root stays above the LiDARs. Below them, hot_path is 3.5 ms shorter, but that root misses deadlines.
# After the fusion, the rank puts the ground filter's branch before the localizer's.
policy: fixed
callbacks:
  - {name: FrontLidarDriver, period: 100ms, priority: 3, wcet: 10us, publishes: [FrontLidarDriver]}
  - {name: RearLidarDriver, period: 100ms, priority: 2, wcet: 10us, publishes: [RearLidarDriver]}
  - {name: PointCloudMap, period: 120ms, wcet: 10us, publishes: [PointCloudMap]}
  - {name: Visualizer, period: 60ms, priority: 1, wcet: 10us, publishes: [Visualizer]}
  - {name: Lanelet2Map, period: 100ms, wcet: 10us, publishes: [Lanelet2Map]}
  - {name: EuclideanClusterSettings, period: 25ms, priority: 4, wcet: 10us, publishes: [EuclideanClusterSettings]}
  - {name: BehaviorPlanner, period: 100ms, wcet: 3.5ms, publishes: [BehaviorPlanner]}
  - {name: PointsTransformerFront, subscribes: [FrontLidarDriver], depth: 1, wcet: 3.5ms, publishes: [PointsTransformerFront]}
  - {name: PointsTransformerRear, subscribes: [RearLidarDriver], depth: 1, wcet: 3.5ms, publishes: [PointsTransformerRear]}
  - {name: VoxelGridDownsampler, subscribes: [PointCloudFusion], depth: 1, wcet: 3.5ms, publishes: [VoxelGridDownsampler]}
  - {name: PointCloudMapLoader, subscribes: [PointCloudMap], depth: 1, wcet: 3.5ms, publishes: [PointCloudMapLoader]}
  - {name: RayGroundFilter, subscribes: [PointCloudFusion], rank: 1, depth: 1, wcet: 3.5ms, publishes: [RayGroundFilter]}
  - {name: EuclideanClusterDetector, subscribes: [RayGroundFilter], depth: 1, wcet: 3.5ms, publishes: [EuclideanClusterDetector]}
  - {name: ObjectCollisionEstimator, subscribes: [EuclideanClusterDetector], depth: 1, wcet: 3.5ms, publishes: [ObjectCollisionEstimator]}
  - {name: EuclideanIntersection, subscribes: [EuclideanClusterSettings], depth: 1, wcet: 3.5ms, publishes: [EuclideanIntersection]}
  - {name: MPCController, subscribes: [BehaviorPlanner], depth: 1, wcet: 3.5ms, publishes: [MPCController]}
  - {name: ParkingPlanner, subscribes: [Lanelet2MapLoader], depth: 1, wcet: 3.5ms, publishes: [ParkingPlanner]}
  - {name: LanePlanner, subscribes: [Lanelet2MapLoader], depth: 1, wcet: 3.5ms, publishes: [LanePlanner]}
  - {name: PointCloudFusion, subscribes: [PointsTransformerFront, PointsTransformerRear], join: all, depth: 1, wcet: 3.5ms, publishes: [PointCloudFusion]}
  - {name: NDTLocalizer, subscribes: [VoxelGridDownsampler, PointCloudMapLoader], join: all, depth: 1, wcet: 3.5ms, publishes: [NDTLocalizer]}
  - {name: VehicleInterface, subscribes: [MPCController, BehaviorPlanner], join: all, depth: 1, wcet: 3.5ms, publishes: [VehicleInterface]}
  - {name: Lanelet2GlobalPlanner, subscribes: [Visualizer, NDTLocalizer], join: all, depth: 1, wcet: 3.5ms, publishes: [Lanelet2GlobalPlanner]}
  - {name: Lanelet2MapLoader, subscribes: [Lanelet2Map, Lanelet2GlobalPlanner], join: all, depth: 1, wcet: 3.5ms, publishes: [Lanelet2MapLoader]}
  - {name: BehaviorPlannerInput, subscribes: [ObjectCollisionEstimator, NDTLocalizer, Lanelet2GlobalPlanner, Lanelet2MapLoader, ParkingPlanner, LanePlanner], depth: 1, wcet: 10us}
  - {name: VehicleDBWSystem, subscribes: [VehicleInterface], depth: 1, wcet: 10us}
  - {name: IntersectionOutput, subscribes: [EuclideanIntersection], depth: 1, wcet: 10us}
paths:
  - {name: hot_path, from: [FrontLidarDriver, RearLidarDriver], to: ObjectCollisionEstimator, deadline: 175ms}
