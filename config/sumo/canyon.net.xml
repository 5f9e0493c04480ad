<?xml version="1.0" encoding="UTF-8"?>


<net version="1.20" junctionCornerDetail="5" junctionLinkDetail="32" limitTurnSpeed="2.5000" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.0000,0.0000" convBoundary="-92.0000,-60.0000,92.0000,60.0000" origBoundary="-92.0000,-60.0000,92.0000,60.0000" projParameter="!"/>

    <edge id=":east_0" function="internal">
        <lane id=":east_0_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="22.0500,9.0000 22.0430,8.5715 22.0219,8.1571 21.9868,7.7568 21.9376,7.3704 21.8744,6.9982 21.7971,6.6400 21.7058,6.2958 21.6005,5.9657 21.4811,5.6496 21.3476,5.3476 21.2001,5.0596 21.0386,4.7856 20.8630,4.5258 20.6733,4.2799 20.4696,4.0481 20.2519,3.8304 20.0201,3.6267 19.7742,3.4370 19.5144,3.2614 19.2404,3.0999 18.9524,2.9524 18.6504,2.8189 18.3343,2.6995 18.0042,2.5942 17.6600,2.5029 17.3018,2.4256 16.9296,2.3624 16.5432,2.3132 16.1429,2.2781 15.7285,2.2570 15.3000,2.2500"/>
    </edge>
    <edge id=":east_1" function="internal">
        <lane id=":east_1_0" index="0" speed="8.3300" length="17.0000" width="3.5000" shape="22.0500,9.0000 22.0500,-8.0000"/>
    </edge>
    <edge id=":east_2" function="internal">
        <lane id=":east_2_0" index="0" speed="5.8276" length="16.6363" width="3.5000" shape="22.0500,9.0000 22.0607,8.3494 22.0927,7.7201 22.1460,7.1121 22.2207,6.5255 22.3166,5.9602 22.4340,5.4162 22.5726,4.8936 22.7326,4.3923 22.9139,3.9123 23.1166,3.4537 23.3406,3.0164 23.5859,2.6004 23.8525,2.2058 24.1405,1.8325 24.4498,1.4805 24.7805,1.1498 25.1325,0.8405 25.5058,0.5525 25.9004,0.2859 26.3164,0.0406 26.7537,-0.1834 27.2123,-0.3861 27.6923,-0.5674 28.1936,-0.7274 28.7162,-0.8660 29.2602,-0.9834 29.8255,-1.0793 30.4121,-1.1540 31.0201,-1.2073 31.6494,-1.2393 32.3000,-1.2500"/>
    </edge>
    <edge id=":east_3" function="internal">
        <lane id=":east_3_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="32.3000,2.2500 31.8715,2.2570 31.4571,2.2781 31.0568,2.3132 30.6704,2.3624 30.2982,2.4256 29.9400,2.5029 29.5958,2.5942 29.2657,2.6995 28.9496,2.8189 28.6476,2.9524 28.3596,3.0999 28.0856,3.2614 27.8258,3.4370 27.5799,3.6267 27.3481,3.8304 27.1304,4.0481 26.9267,4.2799 26.7370,4.5258 26.5614,4.7856 26.3999,5.0596 26.2524,5.3476 26.1189,5.6496 25.9995,5.9657 25.8942,6.2958 25.8029,6.6400 25.7256,6.9982 25.6624,7.3704 25.6132,7.7568 25.5781,8.1571 25.5570,8.5715 25.5500,9.0000"/>
    </edge>
    <edge id=":east_4" function="internal">
        <lane id=":east_4_0" index="0" speed="11.1100" length="17.0000" width="3.5000" shape="32.3000,2.2500 15.3000,2.2500"/>
    </edge>
    <edge id=":east_5" function="internal">
        <lane id=":east_5_0" index="0" speed="5.8276" length="4.9889" width="3.5000" shape="32.3000,2.2500 31.6494,2.2393 31.0201,2.2073 30.4121,2.1540 29.8255,2.0793 29.2602,1.9834 28.7162,1.8660 28.1936,1.7274 27.6923,1.5674 27.4026,1.4579"/>
    </edge>
    <edge id=":east_12" function="internal">
        <lane id=":east_12_0" index="0" speed="5.8276" length="11.6473" width="3.5000" shape="27.4026,1.4579 27.2123,1.3861 26.7537,1.1834 26.3164,0.9594 25.9004,0.7141 25.5058,0.4475 25.1325,0.1595 24.7805,-0.1498 24.4498,-0.4805 24.1405,-0.8325 23.8525,-1.2058 23.5859,-1.6004 23.3406,-2.0164 23.1166,-2.4537 22.9139,-2.9123 22.7326,-3.3923 22.5726,-3.8936 22.4340,-4.4162 22.3166,-4.9602 22.2207,-5.5255 22.1460,-6.1121 22.0927,-6.7201 22.0607,-7.3494 22.0500,-8.0000"/>
    </edge>
    <edge id=":east_6" function="internal">
        <lane id=":east_6_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="25.5500,-8.0000 25.5570,-7.5715 25.5781,-7.1571 25.6132,-6.7568 25.6624,-6.3704 25.7256,-5.9982 25.8029,-5.6400 25.8942,-5.2958 25.9995,-4.9657 26.1189,-4.6496 26.2524,-4.3476 26.3999,-4.0596 26.5614,-3.7856 26.7370,-3.5258 26.9267,-3.2799 27.1304,-3.0481 27.3481,-2.8304 27.5799,-2.6267 27.8258,-2.4370 28.0856,-2.2614 28.3596,-2.0999 28.6476,-1.9524 28.9496,-1.8189 29.2657,-1.6995 29.5958,-1.5942 29.9400,-1.5029 30.2982,-1.4256 30.6704,-1.3624 31.0568,-1.3132 31.4571,-1.2781 31.8715,-1.2570 32.3000,-1.2500"/>
    </edge>
    <edge id=":east_7" function="internal">
        <lane id=":east_7_0" index="0" speed="8.3300" length="17.0000" width="3.5000" shape="25.5500,-8.0000 25.5500,9.0000"/>
    </edge>
    <edge id=":east_8" function="internal">
        <lane id=":east_8_0" index="0" speed="5.8276" length="16.6363" width="3.5000" shape="25.5500,-8.0000 25.5393,-7.3494 25.5073,-6.7201 25.4540,-6.1121 25.3793,-5.5255 25.2834,-4.9602 25.1660,-4.4162 25.0274,-3.8936 24.8674,-3.3923 24.6861,-2.9123 24.4834,-2.4537 24.2594,-2.0164 24.0141,-1.6004 23.7475,-1.2058 23.4595,-0.8325 23.1502,-0.4805 22.8195,-0.1498 22.4675,0.1595 22.0942,0.4475 21.6996,0.7141 21.2836,0.9594 20.8463,1.1834 20.3877,1.3861 19.9077,1.5674 19.4064,1.7274 18.8838,1.8660 18.3398,1.9834 17.7745,2.0793 17.1879,2.1540 16.5799,2.2073 15.9506,2.2393 15.3000,2.2500"/>
    </edge>
    <edge id=":east_9" function="internal">
        <lane id=":east_9_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="15.3000,-1.2500 15.7285,-1.2570 16.1429,-1.2781 16.5432,-1.3132 16.9296,-1.3624 17.3018,-1.4256 17.6600,-1.5029 18.0042,-1.5942 18.3343,-1.6995 18.6504,-1.8189 18.9524,-1.9524 19.2404,-2.0999 19.5144,-2.2614 19.7742,-2.4370 20.0201,-2.6267 20.2519,-2.8304 20.4696,-3.0481 20.6733,-3.2799 20.8630,-3.5258 21.0386,-3.7856 21.2001,-4.0596 21.3476,-4.3476 21.4811,-4.6496 21.6005,-4.9657 21.7058,-5.2958 21.7971,-5.6400 21.8744,-5.9982 21.9376,-6.3704 21.9868,-6.7568 22.0219,-7.1571 22.0430,-7.5715 22.0500,-8.0000"/>
    </edge>
    <edge id=":east_10" function="internal">
        <lane id=":east_10_0" index="0" speed="11.1100" length="17.0000" width="3.5000" shape="15.3000,-1.2500 32.3000,-1.2500"/>
    </edge>
    <edge id=":east_11" function="internal">
        <lane id=":east_11_0" index="0" speed="5.8276" length="4.9889" width="3.5000" shape="15.3000,-1.2500 15.9506,-1.2393 16.5799,-1.2073 17.1879,-1.1540 17.7745,-1.0793 18.3398,-0.9834 18.8838,-0.8660 19.4064,-0.7274 19.9077,-0.5674 20.1974,-0.4579"/>
    </edge>
    <edge id=":east_13" function="internal">
        <lane id=":east_13_0" index="0" speed="5.8276" length="11.6473" width="3.5000" shape="20.1974,-0.4579 20.3877,-0.3861 20.8463,-0.1834 21.2836,0.0406 21.6996,0.2859 22.0942,0.5525 22.4675,0.8405 22.8195,1.1498 23.1502,1.4805 23.4595,1.8325 23.7475,2.2058 24.0141,2.6004 24.2594,3.0164 24.4834,3.4537 24.6861,3.9123 24.8674,4.3923 25.0274,4.8936 25.1660,5.4162 25.2834,5.9602 25.3793,6.5255 25.4540,7.1121 25.5073,7.7201 25.5393,8.3494 25.5500,9.0000"/>
    </edge>
    <edge id=":west_0" function="internal">
        <lane id=":west_0_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="-24.7500,9.0000 -24.7570,8.5715 -24.7781,8.1571 -24.8132,7.7568 -24.8624,7.3704 -24.9256,6.9982 -25.0029,6.6400 -25.0942,6.2958 -25.1995,5.9657 -25.3189,5.6496 -25.4524,5.3476 -25.5999,5.0596 -25.7614,4.7856 -25.9370,4.5258 -26.1267,4.2799 -26.3304,4.0481 -26.5481,3.8304 -26.7799,3.6267 -27.0258,3.4370 -27.2856,3.2614 -27.5596,3.0999 -27.8476,2.9524 -28.1496,2.8189 -28.4657,2.6995 -28.7958,2.5942 -29.1400,2.5029 -29.4982,2.4256 -29.8704,2.3624 -30.2568,2.3132 -30.6571,2.2781 -31.0715,2.2570 -31.5000,2.2500"/>
    </edge>
    <edge id=":west_1" function="internal">
        <lane id=":west_1_0" index="0" speed="8.3300" length="17.0000" width="3.5000" shape="-24.7500,9.0000 -24.7500,-8.0000"/>
    </edge>
    <edge id=":west_2" function="internal">
        <lane id=":west_2_0" index="0" speed="5.8276" length="16.6363" width="3.5000" shape="-24.7500,9.0000 -24.7393,8.3494 -24.7073,7.7201 -24.6540,7.1121 -24.5793,6.5255 -24.4834,5.9602 -24.3660,5.4162 -24.2274,4.8936 -24.0674,4.3923 -23.8861,3.9123 -23.6834,3.4537 -23.4594,3.0164 -23.2141,2.6004 -22.9475,2.2058 -22.6595,1.8325 -22.3502,1.4805 -22.0195,1.1498 -21.6675,0.8405 -21.2942,0.5525 -20.8996,0.2859 -20.4836,0.0406 -20.0463,-0.1834 -19.5877,-0.3861 -19.1077,-0.5674 -18.6064,-0.7274 -18.0838,-0.8660 -17.5398,-0.9834 -16.9745,-1.0793 -16.3879,-1.1540 -15.7799,-1.2073 -15.1506,-1.2393 -14.5000,-1.2500"/>
    </edge>
    <edge id=":west_3" function="internal">
        <lane id=":west_3_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="-14.5000,2.2500 -14.9285,2.2570 -15.3429,2.2781 -15.7432,2.3132 -16.1296,2.3624 -16.5018,2.4256 -16.8600,2.5029 -17.2042,2.5942 -17.5343,2.6995 -17.8504,2.8189 -18.1524,2.9524 -18.4404,3.0999 -18.7144,3.2614 -18.9742,3.4370 -19.2201,3.6267 -19.4519,3.8304 -19.6696,4.0481 -19.8733,4.2799 -20.0630,4.5258 -20.2386,4.7856 -20.4001,5.0596 -20.5476,5.3476 -20.6811,5.6496 -20.8005,5.9657 -20.9058,6.2958 -20.9971,6.6400 -21.0744,6.9982 -21.1376,7.3704 -21.1868,7.7568 -21.2219,8.1571 -21.2430,8.5715 -21.2500,9.0000"/>
    </edge>
    <edge id=":west_4" function="internal">
        <lane id=":west_4_0" index="0" speed="11.1100" length="17.0000" width="3.5000" shape="-14.5000,2.2500 -31.5000,2.2500"/>
    </edge>
    <edge id=":west_5" function="internal">
        <lane id=":west_5_0" index="0" speed="5.8276" length="4.9889" width="3.5000" shape="-14.5000,2.2500 -15.1506,2.2393 -15.7799,2.2073 -16.3879,2.1540 -16.9745,2.0793 -17.5398,1.9834 -18.0838,1.8660 -18.6064,1.7274 -19.1077,1.5674 -19.3974,1.4579"/>
    </edge>
    <edge id=":west_12" function="internal">
        <lane id=":west_12_0" index="0" speed="5.8276" length="11.6473" width="3.5000" shape="-19.3974,1.4579 -19.5877,1.3861 -20.0463,1.1834 -20.4836,0.9594 -20.8996,0.7141 -21.2942,0.4475 -21.6675,0.1595 -22.0195,-0.1498 -22.3502,-0.4805 -22.6595,-0.8325 -22.9475,-1.2058 -23.2141,-1.6004 -23.4594,-2.0164 -23.6834,-2.4537 -23.8861,-2.9123 -24.0674,-3.3923 -24.2274,-3.8936 -24.3660,-4.4162 -24.4834,-4.9602 -24.5793,-5.5255 -24.6540,-6.1121 -24.7073,-6.7201 -24.7393,-7.3494 -24.7500,-8.0000"/>
    </edge>
    <edge id=":west_6" function="internal">
        <lane id=":west_6_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="-21.2500,-8.0000 -21.2430,-7.5715 -21.2219,-7.1571 -21.1868,-6.7568 -21.1376,-6.3704 -21.0744,-5.9982 -20.9971,-5.6400 -20.9058,-5.2958 -20.8005,-4.9657 -20.6811,-4.6496 -20.5476,-4.3476 -20.4001,-4.0596 -20.2386,-3.7856 -20.0630,-3.5258 -19.8733,-3.2799 -19.6696,-3.0481 -19.4519,-2.8304 -19.2201,-2.6267 -18.9742,-2.4370 -18.7144,-2.2614 -18.4404,-2.0999 -18.1524,-1.9524 -17.8504,-1.8189 -17.5343,-1.6995 -17.2042,-1.5942 -16.8600,-1.5029 -16.5018,-1.4256 -16.1296,-1.3624 -15.7432,-1.3132 -15.3429,-1.2781 -14.9285,-1.2570 -14.5000,-1.2500"/>
    </edge>
    <edge id=":west_7" function="internal">
        <lane id=":west_7_0" index="0" speed="8.3300" length="17.0000" width="3.5000" shape="-21.2500,-8.0000 -21.2500,9.0000"/>
    </edge>
    <edge id=":west_8" function="internal">
        <lane id=":west_8_0" index="0" speed="5.8276" length="16.6363" width="3.5000" shape="-21.2500,-8.0000 -21.2607,-7.3494 -21.2927,-6.7201 -21.3460,-6.1121 -21.4207,-5.5255 -21.5166,-4.9602 -21.6340,-4.4162 -21.7726,-3.8936 -21.9326,-3.3923 -22.1139,-2.9123 -22.3166,-2.4537 -22.5406,-2.0164 -22.7859,-1.6004 -23.0525,-1.2058 -23.3405,-0.8325 -23.6498,-0.4805 -23.9805,-0.1498 -24.3325,0.1595 -24.7058,0.4475 -25.1004,0.7141 -25.5164,0.9594 -25.9537,1.1834 -26.4123,1.3861 -26.8923,1.5674 -27.3936,1.7274 -27.9162,1.8660 -28.4602,1.9834 -29.0255,2.0793 -29.6121,2.1540 -30.2201,2.2073 -30.8494,2.2393 -31.5000,2.2500"/>
    </edge>
    <edge id=":west_9" function="internal">
        <lane id=":west_9_0" index="0" speed="4.8074" length="10.9556" width="3.5000" shape="-31.5000,-1.2500 -31.0715,-1.2570 -30.6571,-1.2781 -30.2568,-1.3132 -29.8704,-1.3624 -29.4982,-1.4256 -29.1400,-1.5029 -28.7958,-1.5942 -28.4657,-1.6995 -28.1496,-1.8189 -27.8476,-1.9524 -27.5596,-2.0999 -27.2856,-2.2614 -27.0258,-2.4370 -26.7799,-2.6267 -26.5481,-2.8304 -26.3304,-3.0481 -26.1267,-3.2799 -25.9370,-3.5258 -25.7614,-3.7856 -25.5999,-4.0596 -25.4524,-4.3476 -25.3189,-4.6496 -25.1995,-4.9657 -25.0942,-5.2958 -25.0029,-5.6400 -24.9256,-5.9982 -24.8624,-6.3704 -24.8132,-6.7568 -24.7781,-7.1571 -24.7570,-7.5715 -24.7500,-8.0000"/>
    </edge>
    <edge id=":west_10" function="internal">
        <lane id=":west_10_0" index="0" speed="11.1100" length="17.0000" width="3.5000" shape="-31.5000,-1.2500 -14.5000,-1.2500"/>
    </edge>
    <edge id=":west_11" function="internal">
        <lane id=":west_11_0" index="0" speed="5.8276" length="4.9889" width="3.5000" shape="-31.5000,-1.2500 -30.8494,-1.2393 -30.2201,-1.2073 -29.6121,-1.1540 -29.0255,-1.0793 -28.4602,-0.9834 -27.9162,-0.8660 -27.3936,-0.7274 -26.8923,-0.5674 -26.6026,-0.4579"/>
    </edge>
    <edge id=":west_13" function="internal">
        <lane id=":west_13_0" index="0" speed="5.8276" length="11.6473" width="3.5000" shape="-26.6026,-0.4579 -26.4123,-0.3861 -25.9537,-0.1834 -25.5164,0.0406 -25.1004,0.2859 -24.7058,0.5525 -24.3325,0.8405 -23.9805,1.1498 -23.6498,1.4805 -23.3405,1.8325 -23.0525,2.2058 -22.7859,2.6004 -22.5406,3.0164 -22.3166,3.4537 -22.1139,3.9123 -21.9326,4.3923 -21.7726,4.8936 -21.6340,5.4162 -21.5166,5.9602 -21.4207,6.5255 -21.3460,7.1121 -21.2927,7.7201 -21.2607,8.3494 -21.2500,9.0000"/>
    </edge>

    <edge id="e_east" from="e" to="east" priority="2">
        <lane id="e_east_0" index="0" speed="11.1100" length="59.7000" width="3.5000" shape="92.0000,2.2500 32.3000,2.2500"/>
    </edge>
    <edge id="east_e" from="east" to="e" priority="2">
        <lane id="east_e_0" index="0" speed="11.1100" length="59.7000" width="3.5000" shape="32.3000,-1.2500 92.0000,-1.2500"/>
    </edge>
    <edge id="east_ne" from="east" to="ne" priority="1">
        <lane id="east_ne_0" index="0" speed="8.3300" length="51.0000" width="3.5000" shape="25.5500,9.0000 25.5500,60.0000"/>
    </edge>
    <edge id="east_se" from="east" to="se" priority="1">
        <lane id="east_se_0" index="0" speed="8.3300" length="52.0000" width="3.5000" shape="22.0500,-8.0000 22.0500,-60.0000"/>
    </edge>
    <edge id="east_west" from="east" to="west" priority="2">
        <lane id="east_west_0" index="0" speed="11.1100" length="29.8000" width="3.5000" shape="15.3000,2.2500 -14.5000,2.2500"/>
    </edge>
    <edge id="ne_east" from="ne" to="east" priority="1">
        <lane id="ne_east_0" index="0" speed="8.3300" length="51.0000" width="3.5000" shape="22.0500,60.0000 22.0500,9.0000"/>
    </edge>
    <edge id="nw_west" from="nw" to="west" priority="1">
        <lane id="nw_west_0" index="0" speed="8.3300" length="51.0000" width="3.5000" shape="-24.7500,60.0000 -24.7500,9.0000"/>
    </edge>
    <edge id="se_east" from="se" to="east" priority="1">
        <lane id="se_east_0" index="0" speed="8.3300" length="52.0000" width="3.5000" shape="25.5500,-60.0000 25.5500,-8.0000"/>
    </edge>
    <edge id="sw_west" from="sw" to="west" priority="1">
        <lane id="sw_west_0" index="0" speed="8.3300" length="52.0000" width="3.5000" shape="-21.2500,-60.0000 -21.2500,-8.0000"/>
    </edge>
    <edge id="w_west" from="w" to="west" priority="2">
        <lane id="w_west_0" index="0" speed="11.1100" length="60.5000" width="3.5000" shape="-92.0000,-1.2500 -31.5000,-1.2500"/>
    </edge>
    <edge id="west_east" from="west" to="east" priority="2">
        <lane id="west_east_0" index="0" speed="11.1100" length="29.8000" width="3.5000" shape="-14.5000,-1.2500 15.3000,-1.2500"/>
    </edge>
    <edge id="west_nw" from="west" to="nw" priority="1">
        <lane id="west_nw_0" index="0" speed="8.3300" length="51.0000" width="3.5000" shape="-21.2500,9.0000 -21.2500,60.0000"/>
    </edge>
    <edge id="west_sw" from="west" to="sw" priority="1">
        <lane id="west_sw_0" index="0" speed="8.3300" length="52.0000" width="3.5000" shape="-24.7500,-8.0000 -24.7500,-60.0000"/>
    </edge>
    <edge id="west_w" from="west" to="w" priority="2">
        <lane id="west_w_0" index="0" speed="11.1100" length="60.5000" width="3.5000" shape="-31.5000,2.2500 -92.0000,2.2500"/>
    </edge>

    <junction id="e" type="dead_end" x="92.0000" y="0.5000" incLanes="east_e_0" intLanes="" shape="92.0000,0.5000 92.0000,-3.0000 92.0000,0.5000"/>
    <junction id="east" type="priority" x="23.8000" y="0.5000" incLanes="ne_east_0 e_east_0 se_east_0 west_east_0" intLanes=":east_0_0 :east_1_0 :east_2_0 :east_3_0 :east_4_0 :east_12_0 :east_6_0 :east_7_0 :east_8_0 :east_9_0 :east_10_0 :east_13_0" shape="20.3000,9.0000 27.3000,9.0000 27.8556,6.2222 28.5500,5.2500 29.5222,4.5556 30.7722,4.1389 32.3000,4.0000 32.3000,-3.0000 29.5222,-3.5556 28.5500,-4.2500 27.8556,-5.2222 27.4389,-6.4722 27.3000,-8.0000 20.3000,-8.0000 19.7444,-5.2222 19.0500,-4.2500 18.0778,-3.5556 16.8278,-3.1389 15.3000,-3.0000 15.3000,4.0000 18.0778,4.5556 19.0500,5.2500 19.7444,6.2222 20.1611,7.4722" radius="5.0000">
        <request index="0"  response="000000010000" foes="000100010000" cont="0"/>
        <request index="1"  response="111000110000" foes="111100110000" cont="0"/>
        <request index="2"  response="110111110000" foes="110111110000" cont="0"/>
        <request index="3"  response="000000000000" foes="100010000000" cont="0"/>
        <request index="4"  response="000000000000" foes="100110000111" cont="0"/>
        <request index="5"  response="111000000000" foes="111110000110" cont="1"/>
        <request index="6"  response="010000000000" foes="010000000100" cont="0"/>
        <request index="7"  response="110000111000" foes="110000111100" cont="0"/>
        <request index="8"  response="110000110011" foes="110000110111" cont="0"/>
        <request index="9"  response="000000000000" foes="000000100010" cont="0"/>
        <request index="10" response="000000000000" foes="000111100110" cont="0"/>
        <request index="11" response="000000011000" foes="000110111110" cont="1"/>
    </junction>
    <junction id="ne" type="dead_end" x="23.8000" y="60.0000" incLanes="east_ne_0" intLanes="" shape="23.8000,60.0000 27.3000,60.0000 23.8000,60.0000"/>
    <junction id="nw" type="dead_end" x="-23.0000" y="60.0000" incLanes="west_nw_0" intLanes="" shape="-23.0000,60.0000 -19.5000,60.0000 -23.0000,60.0000"/>
    <junction id="se" type="dead_end" x="23.8000" y="-60.0000" incLanes="east_se_0" intLanes="" shape="23.8000,-60.0000 20.3000,-60.0000 23.8000,-60.0000"/>
    <junction id="sw" type="dead_end" x="-23.0000" y="-60.0000" incLanes="west_sw_0" intLanes="" shape="-23.0000,-60.0000 -26.5000,-60.0000 -23.0000,-60.0000"/>
    <junction id="w" type="dead_end" x="-92.0000" y="0.5000" incLanes="west_w_0" intLanes="" shape="-92.0000,0.5000 -92.0000,4.0000 -92.0000,0.5000"/>
    <junction id="west" type="priority" x="-23.0000" y="0.5000" incLanes="nw_west_0 east_west_0 sw_west_0 w_west_0" intLanes=":west_0_0 :west_1_0 :west_2_0 :west_3_0 :west_4_0 :west_12_0 :west_6_0 :west_7_0 :west_8_0 :west_9_0 :west_10_0 :west_13_0" shape="-26.5000,9.0000 -19.5000,9.0000 -18.9444,6.2222 -18.2500,5.2500 -17.2778,4.5556 -16.0278,4.1389 -14.5000,4.0000 -14.5000,-3.0000 -17.2778,-3.5556 -18.2500,-4.2500 -18.9444,-5.2222 -19.3611,-6.4722 -19.5000,-8.0000 -26.5000,-8.0000 -27.0556,-5.2222 -27.7500,-4.2500 -28.7222,-3.5556 -29.9722,-3.1389 -31.5000,-3.0000 -31.5000,4.0000 -28.7222,4.5556 -27.7500,5.2500 -27.0556,6.2222 -26.6389,7.4722" radius="5.0000">
        <request index="0"  response="000000010000" foes="000100010000" cont="0"/>
        <request index="1"  response="111000110000" foes="111100110000" cont="0"/>
        <request index="2"  response="110111110000" foes="110111110000" cont="0"/>
        <request index="3"  response="000000000000" foes="100010000000" cont="0"/>
        <request index="4"  response="000000000000" foes="100110000111" cont="0"/>
        <request index="5"  response="111000000000" foes="111110000110" cont="1"/>
        <request index="6"  response="010000000000" foes="010000000100" cont="0"/>
        <request index="7"  response="110000111000" foes="110000111100" cont="0"/>
        <request index="8"  response="110000110011" foes="110000110111" cont="0"/>
        <request index="9"  response="000000000000" foes="000000100010" cont="0"/>
        <request index="10" response="000000000000" foes="000111100110" cont="0"/>
        <request index="11" response="000000011000" foes="000110111110" cont="1"/>
    </junction>

    <junction id=":east_12_0" type="internal" x="27.4026" y="1.4579" incLanes=":east_5_0 west_east_0" intLanes=":east_1_0 :east_2_0 :east_7_0 :east_8_0 :east_9_0 :east_10_0"/>
    <junction id=":east_13_0" type="internal" x="20.1974" y="-0.4579" incLanes=":east_11_0 e_east_0" intLanes=":east_1_0 :east_2_0 :east_3_0 :east_4_0 :east_7_0 :east_8_0"/>
    <junction id=":west_12_0" type="internal" x="-19.3974" y="1.4579" incLanes=":west_5_0 w_west_0" intLanes=":west_1_0 :west_2_0 :west_7_0 :west_8_0 :west_9_0 :west_10_0"/>
    <junction id=":west_13_0" type="internal" x="-26.6026" y="-0.4579" incLanes=":west_11_0 east_west_0" intLanes=":west_1_0 :west_2_0 :west_3_0 :west_4_0 :west_7_0 :west_8_0"/>

    <connection from="e_east" to="east_ne" fromLane="0" toLane="0" via=":east_3_0" dir="r" state="M"/>
    <connection from="e_east" to="east_west" fromLane="0" toLane="0" via=":east_4_0" dir="s" state="M"/>
    <connection from="e_east" to="east_se" fromLane="0" toLane="0" via=":east_5_0" dir="l" state="m"/>
    <connection from="east_west" to="west_nw" fromLane="0" toLane="0" via=":west_3_0" dir="r" state="M"/>
    <connection from="east_west" to="west_w" fromLane="0" toLane="0" via=":west_4_0" dir="s" state="M"/>
    <connection from="east_west" to="west_sw" fromLane="0" toLane="0" via=":west_5_0" dir="l" state="m"/>
    <connection from="ne_east" to="east_west" fromLane="0" toLane="0" via=":east_0_0" dir="r" state="m"/>
    <connection from="ne_east" to="east_se" fromLane="0" toLane="0" via=":east_1_0" dir="s" state="m"/>
    <connection from="ne_east" to="east_e" fromLane="0" toLane="0" via=":east_2_0" dir="l" state="m"/>
    <connection from="nw_west" to="west_w" fromLane="0" toLane="0" via=":west_0_0" dir="r" state="m"/>
    <connection from="nw_west" to="west_sw" fromLane="0" toLane="0" via=":west_1_0" dir="s" state="m"/>
    <connection from="nw_west" to="west_east" fromLane="0" toLane="0" via=":west_2_0" dir="l" state="m"/>
    <connection from="se_east" to="east_e" fromLane="0" toLane="0" via=":east_6_0" dir="r" state="m"/>
    <connection from="se_east" to="east_ne" fromLane="0" toLane="0" via=":east_7_0" dir="s" state="m"/>
    <connection from="se_east" to="east_west" fromLane="0" toLane="0" via=":east_8_0" dir="l" state="m"/>
    <connection from="sw_west" to="west_east" fromLane="0" toLane="0" via=":west_6_0" dir="r" state="m"/>
    <connection from="sw_west" to="west_nw" fromLane="0" toLane="0" via=":west_7_0" dir="s" state="m"/>
    <connection from="sw_west" to="west_w" fromLane="0" toLane="0" via=":west_8_0" dir="l" state="m"/>
    <connection from="w_west" to="west_sw" fromLane="0" toLane="0" via=":west_9_0" dir="r" state="M"/>
    <connection from="w_west" to="west_east" fromLane="0" toLane="0" via=":west_10_0" dir="s" state="M"/>
    <connection from="w_west" to="west_nw" fromLane="0" toLane="0" via=":west_11_0" dir="l" state="m"/>
    <connection from="west_east" to="east_se" fromLane="0" toLane="0" via=":east_9_0" dir="r" state="M"/>
    <connection from="west_east" to="east_e" fromLane="0" toLane="0" via=":east_10_0" dir="s" state="M"/>
    <connection from="west_east" to="east_ne" fromLane="0" toLane="0" via=":east_11_0" dir="l" state="m"/>

    <connection from=":east_0" to="east_west" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":east_1" to="east_se" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":east_2" to="east_e" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":east_3" to="east_ne" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":east_4" to="east_west" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":east_5" to="east_se" fromLane="0" toLane="0" via=":east_12_0" dir="l" state="m"/>
    <connection from=":east_12" to="east_se" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":east_6" to="east_e" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":east_7" to="east_ne" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":east_8" to="east_west" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":east_9" to="east_se" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":east_10" to="east_e" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":east_11" to="east_ne" fromLane="0" toLane="0" via=":east_13_0" dir="l" state="m"/>
    <connection from=":east_13" to="east_ne" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":west_0" to="west_w" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":west_1" to="west_sw" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":west_2" to="west_east" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":west_3" to="west_nw" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":west_4" to="west_w" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":west_5" to="west_sw" fromLane="0" toLane="0" via=":west_12_0" dir="l" state="m"/>
    <connection from=":west_12" to="west_sw" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":west_6" to="west_east" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":west_7" to="west_nw" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":west_8" to="west_w" fromLane="0" toLane="0" dir="l" state="M"/>
    <connection from=":west_9" to="west_sw" fromLane="0" toLane="0" dir="r" state="M"/>
    <connection from=":west_10" to="west_east" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":west_11" to="west_nw" fromLane="0" toLane="0" via=":west_13_0" dir="l" state="m"/>
    <connection from=":west_13" to="west_nw" fromLane="0" toLane="0" dir="l" state="M"/>

</net>
